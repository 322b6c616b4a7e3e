"""A note, with all that belongs to it; and lists of notes."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST, pitch_name
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError

LATEST = 1e6  # s; no time may be later
DECIMALS = 4  # times are rounded to 0.1 ms, so that every format holds the same notes
SIMULTANEOUS = 0.04  # s; a listener hears onsets this close as one
STRUCK_TOGETHER = 0.035  # s; one hand surely played onsets this close in one movement


class Syllable(NamedTuple):
    text: str
    ends_word: bool = True
    ends_line: bool = False
    is_extended: bool = False  # it is held through the next notes, up to the next syllable or rest
    verse: int = 1


class Fret(NamedTuple):
    string: int  # from 1 for the highest
    fret: int  # from the capo


class _Sound(NamedTuple):
    onset: float  # s
    offset: float  # s; the end of the sound
    pitch: int  # MIDI number
    velocity: int = 64  # 1 to 127


class Note(_Sound):
    """A tuple of onset, offset, pitch and velocity. Further details stay with it as attributes, outside the tuple.

    >>> note = Note(0.0, 1.0, 60, release=0.4)
    >>> onset, offset, pitch, velocity = note
    >>> note._replace(pitch=62)
    Note(onset=0.0, offset=1.0, pitch=62, velocity=64)
    >>> note.moved(2.0, 3.0).release
    2.4
    """

    release: float | None = None  # s at which its key comes up
    bend: Array | None = None  # rows of time (s) and cents from its key
    confidence: float | None = None  # 0 to 1: how sure amt is of a note that it heard
    staff: int | None = None  # 0 for the upper of two
    pedalled: float | None = None  # s at its end that a score leaves to the pedal, if the pedal itself is not known
    staccato: bool = False  # as a score stated
    fret: Fret | None = None
    syllables: tuple[Syllable, ...] = ()

    def __new__(cls, onset: float, offset: float, pitch: int, velocity: int = 64, **details: Any) -> Self:
        note = tuple.__new__(cls, (onset, offset, pitch, velocity))
        if details:
            if unknown := details.keys() - DETAILS:
                raise TypeError(f"a note has no {', '.join(sorted(unknown))}")
            vars(note).update(details)
        return note

    def __init__(self, onset: float, offset: float, pitch: int, velocity: int = 64, **details: Any) -> None:
        """It only shows type checkers the signature."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a note cannot be changed; _replace gives a changed copy")

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(self._asdict() | vars(self) | changes))

    @property
    def name(self) -> str:
        return pitch_name(int(self.pitch))

    @property
    def key_release(self) -> float:
        """When its key comes up (s). That is with the end of its sound, unless an earlier release is known."""
        return self.release if self.release is not None and self.onset <= self.release < self.offset else self.offset

    def moved(self, onset: float, offset: float) -> Self:
        """Return a copy at other times. Its release and its bend keep their distance from the onset."""
        shift, changes = onset - self.onset, dict[str, object](onset=onset, offset=offset)
        if self.release is not None:
            is_held_to_the_end = self.release >= self.offset
            changes["release"] = offset if is_held_to_the_end else min(round(self.release + shift, DECIMALS), offset)
        if self.bend is not None:
            changes["bend"] = self.bend + np.array([shift, 0])
        return self._replace(**changes)

    def split(self, time: float) -> tuple[Self, Self]:
        """Return the two notes either side of a time (s) within it. The first keeps the syllables."""
        first, second = self._replace(offset=time, pedalled=None), self._replace(onset=time, syllables=())
        if self.release is not None:
            first = first._replace(release=min(self.release, time))
            second = second._replace(release=self.release if self.release > time else self.offset)
        if self.bend is not None:
            at_the_cut = [time, np.interp(time, *self.bend.T) if len(self.bend) else 0]
            first = first._replace(bend=np.vstack([self.bend[self.bend[:, 0] < time], at_the_cut]))
            second = second._replace(bend=np.vstack([at_the_cut, self.bend[self.bend[:, 0] > time]]))
        return first, second


DETAILS = frozenset({"release", "bend", "confidence", "staff", "pedalled", "staccato", "fret", "syllables"})


def checked(row: Iterable[float]) -> Note:
    """Make a note of one from outside, which may be a tuple or an array's row. Raises SettingsError."""
    try:
        onset, offset, pitch, velocity = map(float, Note(*row))  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise SettingsError("a note is an onset, an offset, a pitch and perhaps a velocity, as numbers") from error
    if not 0 <= onset <= offset < LATEST:
        raise SettingsError(f"a note cannot last from {onset:g} to {offset:g} s")
    if not (0 <= pitch <= 127 and 1 <= velocity <= 127 and pitch.is_integer() and velocity.is_integer()):
        raise SettingsError(
            f"pitch {pitch:g} and velocity {velocity:g} must be whole numbers, from 0 and from 1 to 127"
        )
    return Note(onset, offset, int(pitch), int(velocity), **(vars(row) if isinstance(row, Note) else {}))


def with_bends(notes: Iterable[Note], bends: Iterable[Array]) -> list[Note]:
    return [note._replace(bend=bend) for note, bend in zip(notes, bends, strict=True)]


def by_onset_and_pitch(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: (note.onset, note.pitch))


def without_overlaps(notes: Iterable[Note]) -> list[Note]:
    """Sort by onset, ending each note where its key is next struck; notes left with no length go."""
    following: dict[int, float] = {}
    kept = []
    for note in sorted(notes, reverse=True):
        offset = min(note.offset, following.get(note.pitch, np.inf))
        if offset > note.onset:
            kept.append(note if offset == note.offset else note._replace(offset=offset))
            following[note.pitch] = note.onset
    return by_onset_and_pitch(kept)


def one_at_a_time(line: Sequence[Note]) -> list[Note]:
    """End each note of a line, which is by onset, no later than the next begins."""
    ends = [note.onset for note in line[1:]] + [np.inf]
    return [note._replace(offset=min(note.offset, end)) for note, end in zip(line, ends, strict=False)]


def piano_roll(notes: Iterable[Note], times: Array) -> Array:
    """Which keys sound at ascending `times` (s): boolean, (88, len(times))."""
    roll = np.zeros((KEYS, len(times)), bool)
    for note in notes:
        if LOWEST <= note.pitch <= HIGHEST:
            start, stop = np.searchsorted(times, (note.onset, note.offset))
            roll[note.pitch - LOWEST, start:stop] = True
    return roll


def is_one_line(notes: Sequence[Note]) -> bool:
    """Whether no note, of some that are by onset, sounds on well into the next."""
    return all(
        before.offset <= after.onset + SIMULTANEOUS and before.onset < after.onset for before, after in pairwise(notes)
    )
