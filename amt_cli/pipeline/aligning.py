"""From a take and its score to their alignment."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from amt_cli.analysis.alignment import report as findings
from amt_cli.analysis.alignment.aligning import Course, find_course
from amt_cli.analysis.alignment.expected import Line, lines_of
from amt_cli.analysis.alignment.performing import performed
from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.transposing import transposed
from amt_cli.formats import writers
from amt_cli.formats.guard import Guard
from amt_cli.formats.table import ALIGNED, find_format, format_of
from amt_cli.hearing.take import Take
from amt_cli.music.mistakes import Mistake, distinct_notes, mistakes_in
from amt_cli.music.note import Note, by_onset_and_pitch, is_one_line
from amt_cli.music.part import pitched
from amt_cli.notation.mistakes import with_findings, with_mistakes_marked
from amt_cli.pipeline.piece import Piece, Transcription
from amt_cli.pipeline.settings_loader import Configs, load_settings
from amt_cli.pipeline.take_and_score import Source, name_of, read_score, read_take
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings
lazy from amt_cli.formats.views.bar_plot import plot_bars
lazy from amt_cli.formats.views.figures import Picture
lazy from amt_cli.formats.views.web.aligned import aligned_page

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
        return by_onset_and_pitch(distinct_notes(self._played.all_parts))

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
            return aligned_page(self._played, self._marked, page, self.course, self.take, self.summary)
        piece = self._marked if "score" in chosen.needs else self.piece if chosen.is_the_piece else self._played
        return writers.to_bytes(piece, page, format, path=path)

    def save(self, path: str | os.PathLike[str], format: str | None = None, *, force: bool = False) -> None:
        """Write or replace a file, as `Piece.save` does. It is never the take or the score."""
        path, guard = Path(path), Guard([self.take.source, self.score.source], force)
        guard.write(path, self.to_bytes(format or format_of(path, ALIGNED), path))

    def plot(self, path: str | os.PathLike[str], *, guard: Guard | None = None) -> None:
        """Draw the tempo, the loudness and the mistakes of each bar, as PNG, SVG or PDF."""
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
        headlines = list(findings.headlines(self._played, self.score, self.course))
        return with_findings(marked, headlines, findings.consecutive(self.course.unplayed), names[0])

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
        written = read_score(score, settings)
        if _lacks_hands(written) and set(_HANDS).intersection(map(str.casefold, settings.chosen_parts)):
            written = notated(written)
        only = _chosen_lines(written, settings, name_of(score))
        played = read_take(take, written, settings, threads)
        if not played.notes:
            raise InputError(f"{name_of(take, 'the take')}: has no notes to align")
        course = _best_course(played, written, only)
        if _lacks_hands(written) and _share_missed(course) > _A_HAND:
            written = notated(written)
            course = _best_course(played, written, only)
    if not course.passages:
        what = f"have '{' or '.join(settings.chosen_parts)}' of" if only else "be the piece in"
        raise InputError(f"{name_of(take, 'the take')}: does not seem to {what} {name_of(score)}")
    return Alignment(played, written, course)


def _best_course(take: Piece, score: Piece, only: Sequence[Line]) -> Course:
    """The score of a single line may be that of just one part of the take, such as a singer over a backing."""
    parts = [part.notes for part in pitched(take.all_parts) if part.notes]
    choices = [take.notes, *parts] if len(parts) > 1 and is_one_line(score.notes) else [take.notes]
    duration, salience = (take.duration, take.evidence) if isinstance(take, Transcription) else (take.end, None)
    return max((find_course(Take(notes, duration, salience), score, only) for notes in choices), key=_merit)


def _merit(course: Course) -> float:
    statuses = Counter(note.status for passage in course.passages for note in passage.notes)
    return statuses["played"] - statuses["missed"] - statuses["extra"] if statuses else -math.inf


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
