"""The bends and slides that a tablature shows, as the notes' pitch curves have them."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from amt_cli.music.note import SIMULTANEOUS, Note
from amt_cli.music.pitch import frequency
from amt_cli.runtime.arrays import Array

_STEP = 0.01  # s between the points of a curve
_JOINED = 0.08  # s between notes that one slide joins
_SWEPT = 0.03  # s off the key in a slide, or twice that in a bend
_PERIODS, _LEAP = 6, 90  # in which a pitch can be measured; and cents in one step that no finger makes
_NEAR, _BENT, _SLID, _FALLEN = 35, 75, 90, 150  # cents from the key
_WIDEST_SLIDE, _WIDEST_BEND = 7, 3  # semitones
_PUSHED = 0.07  # s between two keys, which a slide crosses faster and a bend does not


class Gesture(NamedTuple):
    """A `slide`, `bend to` or `release to` leads to the next note, on its string. A `release` bends and returns."""

    kind: Literal["bend", "release", "bend to", "release to", "slide", "slide in", "slide out"]
    semitones: int  # upwards

    @property
    def leads_on(self) -> bool:
        return self.kind in ("slide", "bend to", "release to")


def gestures_of(notes: Sequence[Note]) -> list[tuple[Gesture, ...]]:
    """Return each note's. The notes are by onset."""
    if all(note.bend is None for note in notes):
        return [()] * len(notes)
    curves = list(map(_curve, notes))
    found: list[tuple[Gesture, ...]] = []
    join: Gesture | None = None
    for index, note in enumerate(notes):
        before, join = join, _join(notes[index : index + 2], curves[index : index + 2])
        if join and before == ("bend to", -join.semitones):
            join = join._replace(kind="release to")
        own = _within(note, curves[index], before is not None, join is not None)
        found.append((*own, *filter(None, [join])))
    return found


def _curve(note: Note) -> Array:
    """Return the cents from its key at even steps."""
    if note.bend is None or not len(note.bend):
        return np.zeros(1)
    points = 1 + round((note.key_release - note.onset) / _STEP)
    return np.interp(np.linspace(note.onset, note.key_release, points), *note.bend.T)


def _join(pair: Sequence[Note], curves: Sequence[Array]) -> Gesture | None:
    """The first must leave its key for the second's, and the second come from the first's."""
    if (
        len(pair) < 2
        or pair[1].onset - pair[0].onset < SIMULTANEOUS
        or abs(pair[1].onset - pair[0].key_release) > _JOINED
    ):
        return None
    step = pair[1].pitch - pair[0].pitch
    left, to_come = np.sign(step) * curves[0][-1], -np.sign(step) * curves[1][0]
    if abs(step) > _WIDEST_SLIDE or min(left, to_come) < _NEAR / 2 or left + to_come < max(50 * abs(step), _BENT):
        return None
    between = _STEP * (_leading(curves[0][::-1] > _NEAR / 2) + _leading(curves[1] < -_NEAR / 2))
    return Gesture("bend to" if 0 < step <= _WIDEST_BEND and between > _PUSHED else "slide", step)


def _within(note: Note, cents: Array, is_led_into: bool, leads_on: bool) -> Iterator[Gesture]:
    """A low note's pitch takes longer to measure, so there a gesture must last longer to be told from a thump."""
    shortest = max(_SWEPT, _PERIODS / frequency(note.pitch)) / _STEP
    sweep = _leading(np.abs(cents) > _NEAR)
    if not is_led_into and abs(cents[0]) > _SLID and shortest <= sweep < len(cents) and _is_steady(cents[: sweep + 1]):
        yield Gesture("slide in", -round(cents[0] / 100))
    rest = cents[sweep:]
    if leads_on or not len(rest):
        return
    fall = _leading(rest[::-1] < -_NEAR)
    if np.count_nonzero(rest > _BENT) >= 2 * shortest and np.abs(np.diff(rest)).max() < _LEAP:
        semitones = round(float(np.percentile(rest[rest > _BENT], 80)) / 100)
        kind: Literal["release", "bend"] = "release" if rest[-1] < _NEAR else "bend"
        yield Gesture(kind if semitones <= _WIDEST_BEND else "slide out", semitones)
    elif rest[-1] < -_FALLEN and fall >= shortest and _is_steady(rest[-fall - 1 :]):
        yield Gesture("slide out", round(rest[-1] / 100))


def _is_steady(cents: Array) -> bool:
    """Whether a curve goes one way, and without a leap."""
    steps = np.abs(np.diff(cents))
    return bool(steps.sum() < abs(cents[-1] - cents[0]) + _NEAR / 2 and steps.max() < _LEAP)


def _leading(flags: Array) -> int:
    """Count those at the start that are true."""
    return int(np.argmin(np.r_[flags, False]))
