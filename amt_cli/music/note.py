"""A note, with all that belongs to it; and lists of notes."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from operator import attrgetter
from typing import Any, Literal, NamedTuple, NoReturn, Self

import numpy as np

from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST, pitch_name
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError

LATEST = 1e6  # s; no time may be later
DECIMALS = 4  # times are rounded to 0.1 ms, so that every format holds the same notes
EXACT_DECIMALS = 9  # for times that are worked out from a tempo, so that one tempo stays one
SIMULTANEOUS = 0.04  # s; a listener hears onsets this close as one
STRUCK_TOGETHER = 0.035  # s; one hand surely played onsets this close in one movement

Status = Literal["played", "missed", "extra", "ornament"]


class Syllable(NamedTuple):
    text: str
    ends_word: bool = True
    ends_line: bool = False
    is_extended: bool = False  # it is held through the next notes, up to the next syllable or rest
    verse: int = 1
    ends_stanza: bool = False


class Fret(NamedTuple):
    string: int  # from 1 for the highest
    fret: int  # from the capo


class _Sound(NamedTuple):
    onset: float  # s
    offset: float  # s; the end of the sound
    pitch: int  # MIDI number
    velocity: int = 64  # 1 to 127


class Tie(NamedTuple):
    """A further head of a note, as a score has it."""

    after: Fraction  # quarter notes from the note's place
    marks: tuple[str, ...] = ()
    voice: int | None = None  # if it is not where the first head is: its voice, and its two staves as in a `Note`
    staff: int | None = None
    home_staff: int | None = None
    verses: tuple[int, ...] = ()  # those whose last syllable on the note stands under this head

    @property
    def in_its_notes_voice(self) -> Tie:
        return self._replace(voice=None, staff=None, home_staff=None)


class Note(_Sound):
    """What was played and what is written of one note. It unpacks into its onset, offset, pitch and velocity.

    >>> note = Note(0.0, 1.0, 60, release=0.4)
    >>> onset, offset, pitch, velocity = note
    >>> note._replace(pitch=62)
    Note(onset=0.0, offset=1.0, pitch=62, velocity=64, release=0.4)
    >>> note == Note(0.0, 1.0, 60), note.moved(2.0, 3.0).release
    (False, 2.4)
    """

    id: int | None = None  # a piece gives it one, which it keeps

    # What was played
    release: float | None = None  # s at which its key comes up
    pedalled: float | None = None  # s at its end that are left to the pedal, if the pedal itself is not known
    bend: Array | None = None  # rows of time (s) and cents from its key
    confidence: float | None = None  # 0 to 1: how sure amt is of a note that it heard
    status: Status | None = None  # in a take that has been aligned with its score

    # What is written. The analysis finds whichever of the first six is None
    bar: int | None = None  # its number
    place: Fraction | None = None  # quarter notes from the bar's start
    value: Fraction | None = None  # quarter notes, with its ties
    spelling: str | None = None  # at concert pitch, such as F#; a drum has none
    staff: int | None = None  # from 0 for the highest; a part of one staff needs none
    voice: int | None = None  # from 1 on each staff
    home_staff: int | None = None  # that of its voice, if the note has crossed to another
    ties: tuple[Tie, ...] = ()  # without any, the engraving divides it
    grace: int | None = None  # from 1, its turn among the grace notes at its place. Its value takes no time
    ornament_of: int | None = None  # the id of the note whose head stands for it too
    auxiliaries: tuple[int, ...] = ()  # semitones to its ornament's other notes; without any, the key gives them
    marks: tuple[str, ...] = ()  # see signs.py
    fret: Fret | None = None
    syllables: tuple[Syllable, ...] = ()
    stated: frozenset[str] = frozenset()  # those of STATEABLE that a user or a file gave, which are never found again

    def __new__(cls, onset: float, offset: float, pitch: int, velocity: int = 64, **details: Any) -> Self:
        note = tuple.__new__(cls, (onset, offset, pitch, velocity))
        if details:
            if unknown := details.keys() - DETAILS.keys():
                raise TypeError(f"a note has no {', '.join(sorted(unknown))}")
            vars(note).update(details)
        return note

    def __init__(self, onset: float, offset: float, pitch: int, velocity: int = 64, **details: Any) -> None:
        """It only shows type checkers the signature."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a note cannot be changed; _replace gives a changed copy")

    def __repr__(self) -> str:
        return f"Note({', '.join(f'{name}={value!r}' for name, value in (self._asdict() | self.details).items())})"

    def __eq__(self, other: object) -> bool:
        """Two notes are equal if all but their ids is. A plain tuple has only four values to compare."""
        if (is_alike := tuple.__eq__(self, other)) is not True or not isinstance(other, Note):
            return is_alike
        names = (vars(self).keys() | vars(other).keys()) - {"id", "bend"}
        is_bent_alike = np.array_equal(self.bend, other.bend)  # type: ignore[arg-type]
        return is_bent_alike and all(getattr(self, name) == getattr(other, name) for name in names)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def _replace(self, **changes: Any) -> Self:
        """Return a changed copy. What this sets of its written form counts as stated."""
        if given := {name for name in STATEABLE.intersection(changes) if changes[name] is not None}:
            changes.setdefault("stated", self.stated | given)
        return self.having(**changes)

    def having(self, **changes: Any) -> Self:
        """Return a changed copy, which states no more than before."""
        sound = [changes.pop(name, value) for name, value in zip(self._fields, self, strict=True)]
        return type(self)(*sound, **vars(self) | changes)

    @property
    def details(self) -> dict[str, Any]:
        """Its fields beyond the first four, where they are known."""
        known = ((name, getattr(self, name)) for name in DETAILS if name in vars(self))
        return {name: value for name, value in known if value is not None and (DETAILS[name] is None or value)}

    @property
    def length(self) -> Fraction:
        """The quarter notes that it takes of its voice."""
        return self.value if self.value and not self.grace else Fraction(0)

    @property
    def has_a_head(self) -> bool:
        return self.ornament_of is None and self.status != "extra"

    @property
    def is_main(self) -> bool:
        """Whether it has a head of its own, and is no grace note."""
        return self.has_a_head and not self.grace

    @property
    def finger_release(self) -> float:
        """When its key comes up (s), as far as that is known or has been guessed for a score."""
        return max(round(self.offset - self.pedalled, DECIMALS), self.onset) if self.pedalled else self.key_release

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
        """Return the two notes either side of a time (s) within it. The first keeps the id and the syllables."""
        first = self._replace(offset=time, pedalled=None)
        second = without_written_form(self, kept={"spelling", "staff", "voice"}).having(
            onset=time, id=None, syllables=()
        )
        if self.release is not None:
            first = first._replace(release=min(self.release, time))
            second = second._replace(release=self.release if self.release > time else self.offset)
        if self.bend is not None:
            at_the_cut = [time, np.interp(time, *self.bend.T) if len(self.bend) else 0]
            first = first._replace(bend=np.vstack([self.bend[self.bend[:, 0] < time], at_the_cut]))
            second = second._replace(bend=np.vstack([at_the_cut, self.bend[self.bend[:, 0] > time]]))
        return first, second


DETAILS = {name: getattr(Note, name) for name in Note.__annotations__}  # each with its default
STATEABLE = frozenset({"place", "value", "spelling", "staff", "voice", "marks"})
# The fields that stand or fall with each of those.
_BELONGING = {
    "place": ("bar", "ornament_of"),
    "value": ("ties", "grace"),
    "voice": ("home_staff",),
    "marks": ("auxiliaries",),
}

WRITTEN = tuple(name for name in DETAILS if name in STATEABLE.union(*_BELONGING.values()))


def without_written_form[AnyNote: Note](note: AnyNote, kept: Collection[str] = ()) -> AnyNote:
    """Forget what is written of a note, but for the `kept` ones of STATEABLE."""
    lost = [each for name in STATEABLE.difference(kept) for each in (name, *_BELONGING.get(name, ()))]
    return note.having(**{name: DETAILS[name] for name in lost}, stated=note.stated.intersection(kept))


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
    if isinstance(row, Note) and list(map(type, row)) == [float, float, int, int]:
        return row
    return Note(onset, offset, int(pitch), int(velocity), **(vars(row) if isinstance(row, Note) else {}))


def with_bends(notes: Iterable[Note], bends: Iterable[Array]) -> list[Note]:
    return [note._replace(bend=bend) for note, bend in zip(notes, bends, strict=True)]


def by_onset_and_pitch(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=attrgetter("onset", "pitch"))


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
