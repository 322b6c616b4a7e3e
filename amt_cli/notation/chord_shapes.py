"""The shape in which a guitarist holds a chord, for any tuning.

Every way to sound the chord's notes within one hand's reach is tried, and the easiest full one is taken.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import dropwhile, product
from typing import NamedTuple

from amt_cli.music.chord_names import NO_CHORD, ChordName, ChordSpan
from amt_cli.music.grid import Grid
from amt_cli.music.pitch import parse_tuning
from amt_cli.notation.chord_symbols import Symbol, key_of, shape_name, shifted, symbol_of
from amt_cli.runtime import report
from amt_cli.settings import PageOptions

type Frets = tuple[int | None, ...]  # for each string, from the lowest; None if it is not played

FRETS_SHOWN = 4  # in a diagram
_HIGHEST, _SPAN, _FINGERS, _FEWEST_STRINGS, _MOST_STRINGS = 12, 4, 4, 3, 7  # the first two are frets
_FIFTH, _NINTH, _SHARP_NINTH, _THIRD, _ELEVENTH = 7, 2, 3, 4, 5  # semitones
# Costs: for the strings that are left out at the bottom, squared; for each at the top, and between two others.
_LOW_MUTES, _HIGH_MUTE, _INNER_MUTE = 0.45, 3.0, 4.5
_HEIGHT, _FINGER, _STRETCH = 0.6, 0.45, 0.2  # for each fret up the neck; each finger; each fret of stretch, squared
_BARRE, _OPEN_FAR_AWAY, _LEFT_OUT = 1.4, 2.0, 0.7  # a barre; each open string beside a high fret; each missing note
_MUDDY = 2.0  # a second or a fourth just over a low root
_AWKWARD = 4.0  # a bass that the other fingers get in the way of


class Diagram(NamedTuple):
    symbol: Symbol
    frets: Frets
    degree: str = ""  # its name on a page with numbers, if the key never changes

    @property
    def label(self) -> str:
        return f"{self.degree} ({self.symbol})" if self.degree else str(self.symbol)

    @property
    def first_fret(self) -> int:
        """The one at the top of its box."""
        stopped = [fret for fret in self.frets if fret]
        return min(stopped) if max(stopped, default=0) > FRETS_SHOWN else 1

    @property
    def barre(self) -> range:
        """The strings that the first finger lies across, if there are not enough fingers without that."""
        return _barre(self.frets)


def diagrams_of(chords: Sequence[ChordSpan], grid: Grid, page: PageOptions) -> tuple[Diagram, ...]:
    """Return those that a page is to show, in the order in which their chords first come."""
    played = [chord for chord in chords if page.diagrams and chord.label != NO_CHORD]
    names = dict.fromkeys(shifted(chord.label, key_of(chord, grid), -page.capo_fret) for chord in played)
    diagrams = {}
    for name in names:
        shape, frets = shape_name(name, page.chord_names), shape_of(name, diagram_strings(page))
        printed = symbol_of(name, grid.key.transposed(-page.capo_fret), page.chord_names)
        if frets:
            diagrams[shape] = Diagram(shape, frets, "" if printed == shape or grid.key_changes else str(printed))
        else:
            report.caution(f"one hand cannot hold {shape} on these strings, so it has no diagram")
    return tuple(diagrams.values())


def diagram_strings(page: PageOptions) -> tuple[int, ...]:
    return tuple(parse_tuning(page.guitar_tuning)) if page.diagrams else ()


@cache
def shape_of(name: ChordName, strings: tuple[int, ...]) -> Frets | None:
    """Find the frets, if one hand can hold the chord. The bass lies lowest, unless the tuning is a ukulele's."""
    root = 7 * name.root % 12
    bass = root if name.bass is None else 7 * name.bass % 12
    notes = {(root + interval) % 12 for interval in name.intervals}
    optional = {_FIFTH} if len(notes | {bass}) > 3 else set()
    if len(notes) > 5:
        optional |= {_NINTH, _THIRD if name.quality == "11" else _ELEVENTH if "min" in name.quality else _SHARP_NINTH}
        optional |= {_ELEVENTH} if name.quality.endswith("13") else set()
    needed = notes - {(root + interval) % 12 for interval in optional} | {bass}
    has_a_bass = list(strings) == sorted(strings) and len(strings) > _FINGERS

    costs = {}
    for frets in _within_reach(strings, notes | {bass}):
        pitches = [string + fret for string, fret in zip(strings, frets, strict=True) if fret is not None]
        sounding = {pitch % 12 for pitch in pitches}
        if needed <= sounding and len(pitches) >= min(_FEWEST_STRINGS, len(notes)) and _fingers(frets) <= _FINGERS:
            cost = _cost(frets, is_a_power_chord=len(notes) < 3) + _LEFT_OUT * len(notes - sounding)
            if not has_a_bass:
                costs[frets] = cost + _HIGH_MUTE * frets.count(None)
            elif min(pitches) == pitches[0] and pitches[0] % 12 == bass:
                is_muddy = bass == root and pitches[0] < strings[2] and pitches[1] - pitches[0] in (_NINTH, _ELEVENTH)
                costs[frets] = cost + _MUDDY * is_muddy + _AWKWARD * (bass == root and _is_awkward(frets))
    return min(costs, key=costs.__getitem__, default=None)


def _within_reach(strings: Sequence[int], notes: set[int]) -> Iterator[Frets]:
    """Only the highest strings of an instrument that has very many are tried."""
    unused = (None,) * max(len(strings) - _MOST_STRINGS, 0)
    for first in range(1, _HIGHEST):
        frets = (0, *range(first, first + _SPAN))
        choices = (
            [*(fret for fret in frets if (pitch + fret) % 12 in notes), None] for pitch in strings[len(unused) :]
        )
        yield from (unused + chosen for chosen in product(*choices))


def _barre(frets: Frets) -> range:
    stopped = [fret for fret in frets if fret]
    first = frets.index(min(stopped)) if len(stopped) > _FINGERS else len(frets)
    return range(first, len(frets)) if all(frets[first:]) else range(0)


def _fingers(frets: Frets) -> int:
    stopped = [fret for fret in frets if fret]
    return len(stopped) - (stopped.count(min(stopped)) - 1 if _barre(frets) else 0)


def _cost(frets: Frets, is_a_power_chord: bool) -> float:
    from_the_bass = list(dropwhile(lambda fret: fret is None, frets))
    played = list(dropwhile(lambda fret: fret is None, reversed(from_the_bass)))[::-1]
    stopped = [fret for fret in played if fret] or [0]
    cost = _INNER_MUTE * played.count(None) + _HEIGHT * max(stopped) + _FINGER * _fingers(frets)
    cost += _STRETCH * (max(stopped) - min(stopped)) ** 2
    cost += _OPEN_FAR_AWAY * (played.count(0) if max(stopped) > _SPAN or (played[-1] and _SPAN in played) else 0)
    cost += _BARRE * bool(_barre(frets))
    if is_a_power_chord:
        return (
            cost + _HIGH_MUTE * abs(len(played) - _FEWEST_STRINGS) + _HIGH_MUTE * (len(frets) - len(from_the_bass) > 1)
        )
    return cost + _LOW_MUTES * (len(frets) - len(from_the_bass)) ** 2 + _HIGH_MUTE * (len(from_the_bass) - len(played))


def _is_awkward(frets: Frets) -> bool:
    """Whether the bass lies well above its neighbour or a barre, or the first finger must arch over an open string."""
    bass, second, *others = (fret for fret in (*frets, 0) if fret is not None)
    beside_a_barre = bool(_barre(frets)) and bass - min(fret for fret in frets if fret) > 1
    return beside_a_barre or 0 < second < bass - 1 or (bass == 1 and 0 in (second, *others[:-2]))
