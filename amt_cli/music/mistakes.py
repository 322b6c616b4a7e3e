"""The mistakes among notes that have been aligned with a score."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array

_AT_ONCE = 0.15  # s
NEAR_KEY, _OCTAVE = 2, 12  # semitones


class Mistake(NamedTuple):
    """A missed note, an extra one, or both: a wrong key."""

    missed: Note | None
    extra: Note | None

    @property
    def kind(self) -> Literal["wrong", "missed", "extra"]:
        return "extra" if self.missed is None else "missed" if self.extra is None else "wrong"

    @property
    def note(self) -> Note:
        """The one whose bar and place are the mistake's."""
        note = self.missed or self.extra
        assert note
        return note


def are_one_slip(seconds: Array, semitones: Array) -> Array:
    """Whether extra notes at these distances from a missed one are likely to have been struck in its place."""
    return (np.abs(seconds) < _AT_ONCE) & (np.abs(semitones) <= NEAR_KEY)


def mistakes_in(notes: Iterable[Note]) -> list[Mistake]:
    """List the mistakes by time. A missed and an extra note at once, up to an octave apart, are a wrong one."""
    flawed = [note for note in notes if note.status in ("missed", "extra")]
    missed, extra = ([note for note in flawed if note.status == status] for status in ("missed", "extra"))
    table, candidates = note_table(extra), []
    for number, note in enumerate(missed):
        seconds, semitones = table["onset"] - note.onset, np.abs(table["pitch"] - note.pitch)
        for other in np.flatnonzero((np.abs(seconds) < _AT_ONCE) & (semitones <= _OCTAVE)).tolist():
            candidates.append((semitones[other], abs(seconds[other]), number, other))
    partners, taken = dict[int, Note](), set[int]()
    for _, _, number, other in sorted(candidates):
        if number not in partners and other not in taken:
            partners[number] = extra[other]
            taken.add(other)
    found = [Mistake(note, partners.get(number)) for number, note in enumerate(missed)]
    found += [Mistake(None, note) for number, note in enumerate(extra) if number not in taken]
    return sorted(found, key=lambda mistake: (mistake.note.onset, mistake.note.pitch))


def without_doubles(notes: Sequence[Note]) -> list[Note]:
    """Of a part's notes that are one key at one moment, as in two voices, keep the longest."""
    longest: dict[tuple[float, int], Note] = {}
    for note in notes:
        if note.offset >= longest.setdefault((note.onset, note.pitch), note).offset:
            longest[note.onset, note.pitch] = note
    return list(longest.values())


def distinct_notes(parts: Iterable[Part]) -> list[Note]:
    """List the notes of each part in turn, without its doubles."""
    return [*without_doubles(part.notes) for part in parts]


def as_the_score_has_it(part: Part) -> Part:
    """Leave out an aligned part's extra notes and doubles. Any other part stays as it is."""
    if not part.is_aligned:
        return part
    return part.with_notes(note for note in without_doubles(part.notes) if note.status != "extra")
