"""From a take and its score to their alignment."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from msgspec import structs

from amt_cli.analysis import steps
from amt_cli.analysis.alignment import report as findings
from amt_cli.analysis.alignment.aligning import Course, find_course
from amt_cli.analysis.alignment.expected import Line, lines_of, ruled
from amt_cli.analysis.alignment.performing import performed
from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.playing.unfolding import played_out
from amt_cli.editing.transposing import transposed
from amt_cli.formats import writers
from amt_cli.formats.guard import Guard
from amt_cli.formats.provenance import is_a_recording
from amt_cli.formats.reading import Reading, read_piece
from amt_cli.formats.table import ALIGNED, find_format, format_of
from amt_cli.hearing.take import Take
from amt_cli.methods.table import DEFAULT
from amt_cli.music import piece as plain
from amt_cli.music.mistakes import Mistake, mistakes_in, without_doubles
from amt_cli.music.note import Note, by_onset_and_pitch, is_one_line
from amt_cli.music.part import VOICE, merged, pitched, song_role
from amt_cli.notation.mistakes import with_bars_unplayed, with_mistakes_marked
from amt_cli.pipeline.finishing import titled
from amt_cli.pipeline.piece import Piece, Transcription
from amt_cli.pipeline.settings_loader import Configs, load_settings
from amt_cli.pipeline.transcribing import from_sound
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.runtime.files.folders import looks_like_media
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import NotationSettings, Settings

Source = str | os.PathLike[str] | Piece

_HANDS = ("right", "left")
_A_HAND = 0.1  # the share of missed notes from which a hand may have been left out


@dataclass(frozen=True, eq=False)
class Alignment:
    """A take, joined to its score.

    >>> from amt_cli import Note, Piece, align
    >>> tune = [60, 62, 64, 65, 67, 65, 64, 62, 60, 64, 67, 72]
    >>> score = Piece([Note(0.5 * n, 0.5 * n + 0.5, pitch) for n, pitch in enumerate(tune)])
    >>> take = Piece([Note(1 + 0.7 * n, 1.6 + 0.7 * n, pitch + (n == 5)) for n, pitch in enumerate(tune)])
    >>> result = align(take, score)
    >>> result.counts
    {'right': 11, 'wrong': 1, 'missed': 0, 'extra': 0}
    >>> [(missed.name, extra.name) for missed, extra in result.mistakes]
    [('F4', 'F#4')]
    """

    take: Piece = field(repr=False)  # as it was heard, or read
    score: Piece = field(repr=False)  # with its bars
    course: Course = field(repr=False)

    @property
    def transposition(self) -> int:
        """Semitones from the score to the take."""
        return self.course.transposition

    @property
    def notes(self) -> list[Note]:
        """The score's notes in the order played and the extra ones, by onset. Each has a `status`."""
        return by_onset_and_pitch(note for part in self._played.all_parts for note in without_doubles(part.notes))

    @property
    def mistakes(self) -> list[Mistake]:
        return mistakes_in(self.notes)

    @property
    def counts(self) -> dict[str, int]:
        return findings.counts(self._played)

    @property
    def summary(self) -> str:
        return findings.summary(self._played, self.score, self.course)

    @cached_property
    def piece(self) -> Piece:
        """The bars in the order played, with all that is played and written of each note."""
        return self._played if self._written is self.score else self._performed(self._written)

    def to_bytes(self, format: str = "midi", path: Path | None = None) -> bytes:
        """Return the content of a file, which will lie at `path` if that is known."""
        if format not in ALIGNED:
            raise SettingsError(f"an alignment has no format '{format}'; {suggestion(format, ALIGNED)}")
        chosen, page = find_format(format), self.score.page
        if chosen.is_a_player:
            from amt_cli.formats.views.web.aligned import aligned_page

            return aligned_page(self._played, self._marked, page, self.course, self.take, self.summary)
        piece = self._marked if "score" in chosen.needs else self.piece if chosen.is_the_piece else self._played
        return writers.to_bytes(piece, page, format, path=path)

    def save(self, path: str | os.PathLike[str], format: str | None = None, *, force: bool = False) -> None:
        """Write or replace a file, as `Piece.save` does."""
        path = Path(path)
        Guard(force=force).write(path, self.to_bytes(format or format_of(path, ALIGNED), path))

    def plot(self, path: str | os.PathLike[str], *, guard: Guard | None = None) -> None:
        """Draw the tempo, the loudness and the mistakes of each bar, as PNG, SVG or PDF."""
        from amt_cli.formats.views.bar_plot import plot_bars
        from amt_cli.formats.views.figures import Picture

        piece, path = self._played, Path(path)
        ends = [passage.knots[1][-1] for passage in self.course.passages]
        last_bars = {max(note.bar or 0 for note in piece.notes if note.onset <= end) for end in ends}
        with (guard or Guard()).replacing(path) as file:
            plot_bars(Picture(file, path.suffix), piece, last_bars, piece.title)

    @cached_property
    def _played(self) -> Piece:
        """A MIDI score's notes have their places here, but not yet their values, which take time to find."""
        return self._performed(self.score)

    @cached_property
    def _written(self) -> Piece:
        is_written = all(note.value for part in self.score.all_parts for note in part.notes)
        with using_threads():
            return self.score if is_written else notated(self.score)

    @cached_property
    def _marked(self) -> Piece:
        heard = {note.id for passage in self.course.passages for note in passage.notes}
        marked = with_mistakes_marked(self._written, list(findings.mistakes_by_turn(self.course)))
        names = [part.name for part in marked.all_parts if not heard.isdisjoint(part.by_id)]
        return with_bars_unplayed(marked, findings.consecutive(self.course.unplayed), names[0])

    def _performed(self, score: Piece) -> Piece:
        score = transposed(score, self.transposition) if self.transposition else score
        return replace(performed(score, self.course, self.take.pedal), origin=self.take.origin)


def align(
    take: Source,
    score: Source,
    *,
    method: str | None = None,
    config: Configs = None,
    model: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Alignment:
    """Align a recording, a file of notes or a piece with its score, as `amt align` does.

    The other arguments are those of `transcribe`. Raises `InputError` for a take of another piece.

    >>> from amt_cli import transcribe
    >>> align(recording, transcribe(recording)).mistakes
    []
    """
    overrides = {**(settings or {}), **({"model": model} if model else {})}
    return aligned(take, score, load_settings(method, config, overrides))


def aligned(take: Source, score: Source, settings: Settings, threads: int | None = None) -> Alignment:
    with using_threads(threads):
        written = _score(score, settings)
        if _lacks_hands(written) and set(_HANDS).intersection(map(str.casefold, settings.chosen_parts)):
            written = notated(written)
        only = _chosen_lines(written, settings, _name(score))
        played = _take(take, written, settings, threads)
        evidence = _evidence(played)
        result = Alignment(played, written, find_course(evidence, written, only))
        if _lacks_hands(written) and _share_missed(result.course) > _A_HAND:
            written = notated(written)
            result = Alignment(played, written, find_course(evidence, written, only))
    if not played.notes:
        raise InputError(f"{_name(take, 'the take')}: has no notes to align")
    if not result.course.passages:
        what = f"the part {' or '.join(settings.chosen_parts)} of" if only else "the piece in"
        raise InputError(f"{_name(take, 'the take')}: does not seem to be {what} {_name(score)}")
    return result


def _name(source: Source, otherwise: str = "the score") -> str:
    return otherwise if isinstance(source, plain.Piece) else "standard input" if source == "-" else str(source)


def _is_sound(source: Source) -> bool:
    return not isinstance(source, plain.Piece) and (looks_like_media(Path(source)) or is_a_recording(Path(source)))


def _read(source: Source, settings: Settings) -> Piece:
    if isinstance(source, plain.Piece):
        return source
    opened = read_piece(Path(source), Reading(encoding=settings.encoding, latest=settings.audio.latest))
    return Piece.of(opened.piece, opened.page)


def _score(source: Source, settings: Settings) -> Piece:
    """An earlier alignment serves as the score that it played."""
    if _is_sound(source):
        raise InputError(f"{source}: is a recording, and not a score; give the take first, and then the score")
    score = _read(source, settings)
    if any(note.status for part in score.all_parts for note in part.notes):
        score = score.with_all_parts(
            part.with_notes(note.having(status=None) for note in part.notes if note.status != "extra")
            for part in score.all_parts
        )
    if not any(part.notes for part in pitched(score.all_parts)):
        raise InputError(f"{_name(source)}: has no pitched notes to align")
    if any(part.instrument.is_drums and part.notes for part in score.all_parts):
        report.caution(f"the drums of {_name(source)} are not aligned")
    page = structs.replace(score.page, paper=settings.page.paper) if settings.page.paper != "a4" else score.page
    score = replace(titled(score, settings.requests, source), page=page, only=(), names_parts=settings.parts)
    return ruled(steps.with_grid(score, settings.hints))


def _lacks_hands(score: Piece) -> bool:
    keyboards = (part for part in score.all_parts if part.instrument.clef == "grand")
    return any(note.staff is None for part in keyboards for note in part.notes[:1])


def _share_missed(course: Course) -> float:
    statuses = [note.status for passage in course.passages for note in passage.notes]
    return statuses.count("missed") / len(statuses) if statuses else 1.0


def _chosen_lines(score: Piece, settings: Settings, source: str) -> list[Line]:
    lines, chosen = lines_of(score), []
    for name in settings.chosen_parts:
        if not (named := [line for line in lines if name.casefold() in (line.part.casefold(), line.hand)]):
            known = dict.fromkeys(each for line in lines for each in line if each)
            raise InputError(f"{source}: has no part '{name}'; {suggestion(name, known)}")
        chosen += named
    return chosen


def _take(source: Source, score: Piece, settings: Settings, threads: int | None) -> Piece:
    """Return what was played, in all its parts."""
    if isinstance(source, plain.Piece) or not (source == "-" or _is_sound(source)):
        piece = played_out(replace(_read(source, settings), only=()))
        return piece.with_all_parts(
            part.with_notes(note for note in part.notes if note.status != "missed") for part in piece.all_parts
        )
    return from_sound(source, _for_hearing(settings, score), threads=threads)


def _for_hearing(settings: Settings, score: Piece) -> Settings:
    """Where the score may be one singer's, the take is heard as a song is, unless the user has said how to hear it."""
    parts = pitched(score.all_parts)
    singers = [part for part in parts if song_role(part) == VOICE or part.has_lyrics]
    may_be_sung = len(singers) == 1 or is_one_line(merged(parts).notes)
    is_a_song = may_be_sung and settings.method == DEFAULT and not (settings.instrument or settings.model)
    notes = structs.replace(settings.notes, bends=settings.notes.bends or is_a_song or settings.notes.sung)
    return structs.replace(settings, only=None, parts=is_a_song, notes=notes, notation=NotationSettings())


def _evidence(take: Piece) -> Take:
    if isinstance(take, Transcription):
        return Take(take.notes, take.duration, take.evidence)
    return Take(take.notes, take.end)
