"""Evaluate files, and folders of them. What the reference holds decides the scores: notes, a pitch curve or chords."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from amt_cli.evaluation import songs
from amt_cli.evaluation.metrics import Metrics, Tolerance, evaluate_performance, match
from amt_cli.evaluation.other_times import is_at_other_times
from amt_cli.formats.guard import Guard
from amt_cli.formats.lab import holds_chords, read_chords
from amt_cli.formats.pitch_curve import holds_a_pitch_curve, read_pitch_curve
from amt_cli.formats.reading import UnclearColumnsError, read_parts
from amt_cli.formats.tables.titles import Layout
from amt_cli.music.instruments import PLAIN_PIANO, find_instrument
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS, SONG_PARTS, VOICE, Part, merged, pitched, song_part
from amt_cli.music.performance import Performance
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, suggestion
from amt_cli.runtime.files.folders import Partners, note_files
lazy from amt_cli.formats.views.figures import Picture
lazy from amt_cli.formats.views.plot import plot_comparison
lazy from amt_cli.formats.views.web.page import page_of_errors

LABELS = (*SONG_PARTS, "f0", "chords")  # `song.bass.txt` is one kind of truth for `song.wav`


class Comparison(NamedTuple):
    """How files are to be read and compared."""

    tolerance: Tolerance
    columns: Layout | None = None
    part: str | None = None  # the only one that is scored


class EmptyReferenceError(InputError):
    """The truth has no notes. `scores` are all 0."""

    def __init__(self, path: Path, scores: Metrics) -> None:
        super().__init__(f"{path}: has no notes")
        self.scores = scores


def evaluate_files(estimate: Path, reference: Path, how: Comparison) -> Metrics:
    if holds_chords(reference) or holds_chords(estimate):
        if estimate.suffix.lower() != ".lab" and not holds_chords(estimate):
            raise InputError(f"{estimate}: is no list of chords, as {reference} is; -f lab writes one")
        found, true = (songs.check_labels(read_chords(path), path) for path in (estimate, reference))
        if not true:
            raise InputError(f"{reference}: holds no chords")
        return songs.chord_scores(found, true)
    if not how.columns and holds_a_pitch_curve(reference):
        line = merged(pitched(_only(read_parts(estimate), how.part or VOICE, estimate)))
        return songs.melody_scores(line, *read_pitch_curve(reference))
    ours, theirs = read_pair(estimate, reference, how)
    if theirs and not pitched(theirs):
        return songs.drum_scores(_strokes(ours), merged(theirs).notes, how.tolerance)
    our_playing, their_playing = merged(pitched(ours)), merged(pitched(theirs))
    scores = evaluate_performance(our_playing, their_playing, how.tolerance)
    if not merged(theirs).notes:
        raise EmptyReferenceError(reference, scores)
    if is_at_other_times(our_playing.notes, their_playing.notes, how.tolerance):
        report.warning(
            f"{estimate} and {reference} are the same music at other times, so these scores say little; "
            "`amt align TAKE SCORE` compares a performance with its score"
        )
    have_parts = len(theirs) > 1 and (len(ours) > 1 or any(part.name.casefold() in SONG_PARTS for part in ours))
    return scores | songs.part_scores(ours, theirs, how.tolerance) if have_parts else scores


def read_pair(estimate: Path, reference: Path, how: Comparison) -> tuple[list[Part], list[Part]]:
    """Read both files' parts. Each keeps just one if that is asked for, or if the reference's name ends in one."""
    ours, theirs = _read_both(estimate, reference, how.columns)
    label = Path(reference.stem).suffix[1:].lower()
    name = how.part or (label if label in SONG_PARTS else None)
    if not name:
        return ours, theirs
    if how.part and not songs.named(theirs, name):
        known = [part.name for part in theirs] if len(theirs) > 1 else [*SONG_PARTS, *(part.name for part in ours)]
        if name.casefold() not in map(str.casefold, known) and (len(theirs) > 1 or len(ours) > 1 or label):
            raise InputError(f"{reference}: has no part '{name}'; {suggestion(name, known)}")
    return _only(ours, name, estimate), _only(theirs, name, reference)


def _read_both(estimate: Path, reference: Path, columns: Layout | None) -> tuple[list[Part], list[Part]]:
    """`columns` describes the reference, unless the estimate is unclear: then it describes whichever file needs it."""
    try:
        ours = read_parts(estimate)
    except UnclearColumnsError:
        ours = read_parts(estimate, columns)
    else:
        return ours, read_parts(reference, columns)
    try:
        return ours, read_parts(reference)
    except UnclearColumnsError:
        return ours, read_parts(reference, columns)


def _only(parts: Sequence[Part], name: str, path: Path) -> list[Part]:
    """A file with one part, which is not named for another role, is taken to hold that one."""
    if found := songs.named(parts, name):
        return found
    if len(parts) != 1 or parts[0].name.casefold() in SONG_PARTS:
        return []
    if name.casefold() == DRUMS:  # in MIDI they would be on channel 10, but a list cannot say so
        return [] if path.suffix.lower().startswith(".mid") else [song_part(DRUMS, parts[0].notes)]
    return pitched(parts)


def _strokes(parts: Sequence[Part]) -> list[Note]:
    return merged([part for part in parts if part.instrument.is_drums]).notes


def evaluate_folders(estimates: Path, references: Path, how: Comparison) -> tuple[dict[str, Metrics], list[str]]:
    """Each estimate's scores, and the errors of those that have none.

    References without an estimate, or without notes, are warned of and left out.
    """
    ours, theirs = note_files(estimates), note_files(references)
    if not ours:
        raise InputError(f"{estimates}: holds no MIDI files or note lists")
    pieces, errors, unused, partners = {}, [], set(theirs.values()), Partners(theirs)
    for key, path in ours.items():
        found = partners.of(key)
        labelled = {label: own[0] for label in LABELS if len(own := partners.of(Path(f"{key}.{label}"))) == 1}
        unused -= {*found, *labelled.values()}
        if found and (chords := found[0].with_suffix(".lab")).is_file() and holds_chords(chords):
            labelled.setdefault("chords", chords)
        try:
            if len(found) > 1 or not (found or labelled):
                raise InputError(f"{path}: {references} has {len(found) or 'no'} references of this name")
            pieces[key.as_posix()] = _against_all(path, found, labelled, how)
        except EmptyReferenceError:
            report.warning(f"{(found or list(labelled.values()))[0]}: left out, as it has no notes")
        except InputError as error:
            errors.append(str(error))
    for path in sorted(unused):
        report.warning(f"{path}: left out, as {estimates} has no estimate of this name")
    return pieces, errors


def _against_all(estimate: Path, whole: Sequence[Path], labelled: dict[str, Path], how: Comparison) -> Metrics:
    """Beside a truth for the whole, those of its parts count only if the estimate has parts too."""
    if holds_chords(estimate):
        return evaluate_files(estimate, labelled.get("chords") or [*whole, *labelled.values()][0], how)
    scores = evaluate_files(estimate, whole[0], how) if whole else {}
    if "chords" in labelled and not how.part:
        if (chords := estimate.with_suffix(".lab")).is_file():
            scores |= evaluate_files(chords, labelled["chords"], how)
        else:
            report.warning(f"{labelled['chords']}: left out, as there is no {chords}")
    if whole and (how.part or not labelled or len(_read_both(estimate, whole[0], how.columns)[0]) < 2):
        return scores
    for label, path in labelled.items():
        if label != "chords" and how.part in (None, VOICE if label == "f0" else label):
            own = evaluate_files(estimate, path, how)
            scores |= own if label in (DRUMS, "f0") else {f"{label}.{kind}": score for kind, score in own.items()}
    if not scores:
        raise InputError(f"{estimate}: no reference of its name has {how.part or 'notes'}")
    return scores


def draw_errors(picture: Path, estimate: Path, reference: Path, how: Comparison, guard: Guard) -> None:
    """Show hits, misses and extra notes, judged by their onsets, as a picture or a web page."""
    if holds_chords(reference) or (not how.columns and holds_a_pitch_curve(reference)):
        raise InputError(f"{picture}: only notes can be drawn, and {reference} holds none")
    ours, theirs = read_pair(estimate, reference, how)
    pairs = (
        {False: (merged(pitched(ours)).notes, merged(pitched(theirs)).notes)} if pitched(theirs) or not theirs else {}
    )
    if _strokes(theirs):
        pairs[True] = songs.pooled_strokes(_strokes(ours)), songs.pooled_strokes(_strokes(theirs))
    groups = {are_drums: _hits_misses_extra(*pair, how.tolerance) for are_drums, pair in pairs.items()}
    title = f"{estimate.name} against {reference.name}"
    hits, misses, extra = (
        [_counted(notes[number], name, are_drums, len(groups) > 1) for are_drums, notes in groups.items()]
        for number, name in enumerate(("hits", "misses", "extra notes"))
    )
    if picture.suffix.lower() == ".html":
        guard.write(picture, page_of_errors(hits, misses, extra, title))
    else:
        with guard.replacing(picture) as file:
            plot_comparison(Picture(file, picture.suffix), hits, misses, extra, title)


def _hits_misses_extra(
    found: Sequence[Note], true: Sequence[Note], tolerance: Tolerance
) -> tuple[list[Note], list[Note], list[Note]]:
    """A note that two parts double counts twice, as it does in the scores."""
    pairs = match(found, true, tolerance=tolerance)
    hits, matched = Counter(ours for ours, _ in pairs), Counter(theirs for _, theirs in pairs)
    return (
        sorted(hits.elements()),
        sorted((Counter(true) - matched).elements()),
        sorted((Counter(found) - hits).elements()),
    )


def _counted(notes: list[Note], name: str, are_drums: bool, says_which: bool) -> Part:
    name += " of the drums" * (are_drums and says_which)
    instrument = find_instrument(DRUMS) if are_drums else PLAIN_PIANO
    return Part(name, instrument._replace(track=f"{len(notes)} {name}"), Performance(notes))
