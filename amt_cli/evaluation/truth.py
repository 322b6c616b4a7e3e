"""The truth of a folder's recordings: of all their notes, or of parts, melody and chords, as in `song.bass.txt`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from amt_cli.evaluation import protocol, songs
from amt_cli.evaluation.files import LABELS, Comparison
from amt_cli.evaluation.metrics import Metrics, evaluate, evaluate_performance, match
from amt_cli.formats.lab import read_chords
from amt_cli.formats.pitch_curve import read_pitch_curve
from amt_cli.formats.reading import read_parts, read_performance
from amt_cli.hearing.transcription import Transcription
from amt_cli.music.note import Note, piano_roll
from amt_cli.music.part import DRUMS, SONG_PARTS, VOICE, Part, merged, pitched
from amt_cli.music.performance import Performance
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, labelled_beside, labelled_recordings, with_truth
from amt_cli.settings import Settings

_WHOLE = ""  # the label of the truth that has all the notes


class Scored(NamedTuple):
    """One recording's result."""

    metrics: Metrics
    counts: Array | None = None  # of frames at each threshold, for the papers' protocol
    pairs: Sequence[tuple[Note, Note]] = ()  # the matched notes


class NoteTruth(NamedTuple):
    sounding: Performance
    played: Performance  # the same, unless a MIDI file beside a note list has the pedal

    def needed(self, settings: Settings) -> Settings:
        return settings

    def score(self, result: Transcription, settings: Settings, how: Comparison) -> Scored | None:
        """Score a transcription. The result is None if the truth has no notes in the excerpt that was heard."""
        sounding, played = (side.excerpt(settings.audio.start, result.duration) for side in self)
        if not sounding.notes:
            return None
        metrics = evaluate_performance(result.performance, Performance(sounding.notes), how.tolerance)
        if settings.notes.pedal:
            metrics = evaluate_performance(result.performance, played, how.tolerance) | metrics
        counts = protocol.sweep(result.salience, piano_roll(sounding.notes, result.times))
        return Scored(metrics, counts, match(result.notes, sounding.notes, tolerance=how.tolerance))


class LabelledTruth(NamedTuple):
    files: Mapping[str, Path]  # by their labels

    def needed(self, settings: Settings) -> Settings:
        """Add the settings that this truth needs: a melody is measured with its bends."""
        return replace(settings, notes=replace(settings.notes, bends=True)) if "f0" in self.files else settings

    def score(self, result: Transcription, settings: Settings, how: Comparison) -> Scored | None:
        each = (_scores(result, label, file, how, settings.audio.start) for label, file in self.files.items())
        return Scored({kind: score for scores in each for kind, score in scores.items()})


Truth = NoteTruth | LabelledTruth


def find_truth(
    folder: Path, elsewhere: Path | None, chosen: Sequence[Settings], how: Comparison, fail: Callable[[str], None]
) -> Mapping[Path, Truth]:
    """For each recording in `folder`, from beside it or from the folder `elsewhere`."""
    if _is_about_songs(chosen[0], folder, elsewhere):
        return _labelled_truth(folder, elsewhere, chosen[0])
    truth = {}
    with_pedal = any(settings.notes.pedal for settings in chosen)
    midi_files = dict(with_truth(folder, elsewhere, MIDI_SUFFIXES)) if with_pedal else {}
    for recording, path in labelled_recordings(folder, elsewhere):
        try:
            sounding = read_performance(path, how.columns)
            midi_file = midi_files.get(recording) if sounding.pedal is None else None
            played = read_performance(midi_file) if midi_file else sounding
        except InputError as error:
            fail(str(error))
            continue
        if sounding.notes:
            truth[recording] = NoteTruth(sounding, played)
        else:
            report.warning(f"{path}: left out, as it has no notes")
    return truth


def _is_about_songs(settings: Settings, folder: Path, elsewhere: Path | None) -> bool:
    """`-i voice` and `-i bass` are measured as any notes are, where the folder has truth of that kind."""
    if settings.names_parts or settings.requests.chords or settings.instrument == DRUMS:
        return True
    return settings.instrument in LABELS and not any(truth for _, truth in with_truth(folder, elsewhere))


def _labelled_truth(folder: Path, elsewhere: Path | None, settings: Settings) -> dict[Path, LabelledTruth]:
    """Of each recording that has any."""
    if settings.names_parts:
        parts = [name.lower() for name in settings.chosen_parts] or [_WHOLE, *(settings.players or SONG_PARTS)]
    else:
        parts = [settings.instrument] if settings.instrument in LABELS else [_WHOLE]
    labels = [*parts, *["f0"] * (VOICE in parts), *["chords"] * settings.requests.chords]
    found = {}
    for recording, whole in with_truth(folder, elsewhere):
        paths = {label: labelled_beside(recording, label, elsewhere) if label else whole for label in labels}
        if len(parts) == 1 and not paths[parts[0]]:
            paths[parts[0]] = whole
        found[recording] = {label: path for label, path in paths.items() if path}
    if not any(found.values()):
        raise InputError(f"{folder}: no recording has truth of its name, such as song.{labels[-1] or 'bass'}.txt")
    for recording in (recording for recording, paths in found.items() if not paths):
        report.warning(f"{recording}: left out, as no truth has its name")
    return {recording: LabelledTruth(paths) for recording, paths in found.items() if paths}


def _scores(result: Transcription, label: str, truth: Path, how: Comparison, start: float) -> Metrics:
    """`start` (s) is where the excerpt that was heard begins."""

    def heard(parts: Sequence[Part]) -> list[Note]:
        return merged(parts).excerpt(start, result.duration).notes

    ours = list(result.parts.values())
    if label == "chords":
        end, true = start + result.duration, songs.check_labels(read_chords(truth), truth)
        inside = [chord for chord in true if chord.end > start and chord.start < end]
        moved = [chord._replace(start=max(chord.start - start, 0), end=min(chord.end, end) - start) for chord in inside]
        return songs.chord_scores(result.chords or [], moved)
    if label == "f0":
        times, hertz = read_pitch_curve(truth)
        is_heard = (times >= start) & (times < start + result.duration)
        return songs.melody_scores(merged(songs.named(ours, VOICE)), times[is_heard] - start, hertz[is_heard])
    theirs = read_parts(truth, how.columns)
    if label != _WHOLE:
        true_notes = heard(songs.named(theirs, label) or theirs)
        return songs.one_part_scores(label, merged(songs.named(ours, label)).notes, true_notes, how.tolerance)
    scores: Metrics = {**evaluate(result.notes, heard(pitched(theirs)), how.tolerance)}
    return scores | songs.part_scores(ours, theirs, how.tolerance) if len(theirs) > 1 and not start else scores
