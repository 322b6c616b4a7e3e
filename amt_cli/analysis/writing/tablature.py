"""Strings and frets for a guitar or bass.

Each chord has a few fingerings that one hand can hold, each in a few positions: the frets at which the first finger
may be. Viterbi's algorithm chooses among them over the whole part. A fingering costs for its stretch, for its height
on the neck, and for open strings far from the hand. A step to the next costs for a change of position, for taking a
string whose note should still ring, and for leaving the string of a slide.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.writing.gestures import Gesture, gestures_of
from amt_cli.methods.solvers.viterbi import Trellis
from amt_cli.music.note import Fret, Note
from amt_cli.music.part import Part
from amt_cli.music.pitch import parse_tuning
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.settings import USUAL_PAGE, PageOptions

_LOWER_TUNINGS = {"guitar": ("D2 A2 D3 G3 B3 E4", "B1 E2 A2 D3 G3 B3 E4"), "bass": ("D1 A1 D2 G2", "B0 E1 A1 D2 G2")}
_FEWEST_LOW_NOTES, _LOW_SHARE = 3, 0.03  # that are worth such a tuning; fewer may be mistakes
_FRETS, _STRETCH, _FINGERS = 22, 4, 4  # on the neck; from the first finger's to the last's; to stop strings with
_STRUM = 0.045  # s from one note of a chord to the next
_NO_STRING = -1
_KEPT = 24  # fingerings of a chord
# Costs: for each fret of stretch, squared; for each fret of height; for each string skipped within a chord.
_STRETCHING, _HEIGHT, _SKIPPING = 0.2, 0.22, 0.3
_SHIFTING, _CROSSING, _CUTTING_SHORT = 0.55, 0.08, 0.7  # for each fret and string moved, and each note stopped early
_IN_A_POWER_CHORD = 10  # times as much for a skipped string, since such a chord is struck as one
_HEIGHT_IN_A_LINE = 0.05  # a melody may lie anywhere on the neck, where chords keep to their open shapes
_OPEN_FAR_AWAY, _OPEN_POSITION = 1.2, 3  # for an open string in a line; up to this position it is near
_LEAVING_IT, _REACHING = 1.0, 0.35  # for any change of position; and for a finger that reaches a fret outside it
_IMPOSSIBLE = 20.0  # for a bend or a slide on an open string, or from one string to another
_ANYWHERE = (1, _FRETS - _FINGERS + 1)
_TIME_TO_MOVE = 1.0  # s between chords at which a shift costs half


class _Fingering(NamedTuple):
    strings: tuple[int, ...]  # for each of a chord's pitches, from 0 for the lowest
    reach: tuple[int, int]  # the lowest and highest frets at which the first finger may be
    cost: float


class _Grips(NamedTuple):
    """A chord's fingerings, each in each of its positions."""

    strings: Array  # (grips, pitches)
    positions: Array
    costs: Array


def with_frets(part: Part, page: PageOptions = USUAL_PAGE) -> Part:
    """The part as it is, unless it is a guitar's or a bass's. A note keeps a fret that sounds its pitch."""
    if part.instrument.family not in ("guitar", "bass"):
        return part
    strings, capo = _strings(part, page), _capo(part, page)
    sounding = tuple(pitch + capo for pitch in strings)
    keeps_its_frets = (strings, capo) == (part.strings or strings, part.capo)
    frets = [note.fret if keeps_its_frets and _sounds(note, sounding) else None for note in part.notes]
    if None in frets:
        keys = [note.having(offset=note.key_release) for note in part.notes]
        found = find_frets(keys, sounding, _FRETS - capo, gestures_of(part.notes))
        frets = [kept or new for kept, new in zip(frets, found, strict=True)]
    if unplayable := [note for note, fret in zip(part.notes, frets, strict=True) if fret is None]:
        report.caution(
            f"{len(unplayable)} of the {part.name}'s notes cannot be played on its strings; the first is "
            f"{unplayable[0].name} at {unplayable[0].onset:.1f} s. "
            f"--set notation.{part.instrument.family}_tuning=... gives it others"
        )
    notes = (note._replace(fret=fret) for note, fret in zip(part.notes, frets, strict=True))
    return replace(part.with_notes(notes), strings=strings, capo=capo)


def _sounds(note: Note, strings: Sequence[int]) -> bool:
    fret = note.fret
    return fret is not None and fret.string <= len(strings) and strings[-fret.string] + fret.fret == note.pitch


def _capo(part: Part, page: PageOptions) -> int:
    return page.capo_fret if part.instrument.family == "guitar" and page.capo_fret else part.capo


def _strings(part: Part, page: PageOptions) -> tuple[int, ...]:
    """Those of the page, or the part's own. Otherwise the usual ones, unless many notes lie under them."""
    key = f"{part.instrument.family}_tuning"
    given, usual = (tuple(parse_tuning(getattr(options, key))) for options in (page, USUAL_PAGE))
    if given != usual or part.strings:
        return given if given != usual else part.strings

    def notes_under(strings: tuple[int, ...]) -> int:
        return sum(note.pitch < strings[0] for note in part.notes)

    best = usual
    for lower in (tuple(parse_tuning(text)) for text in _LOWER_TUNINGS[part.instrument.family]):
        if notes_under(best) - notes_under(lower) >= max(_FEWEST_LOW_NOTES, _LOW_SHARE * len(part.notes)):
            best = lower
    return best


def find_frets(
    notes: Sequence[Note], strings: tuple[int, ...], highest: int = _FRETS, gestures: Sequence[Sequence[Gesture]] = ()
) -> list[Fret | None]:
    """Choose each note's string and fret. `notes` are by onset, and `strings` are the open pitches from the lowest."""
    joined = {number for number, own in enumerate(gestures) if any(each.leads_on for each in own)}
    stopped = {number for number, own in enumerate(gestures) if own} | {number + 1 for number in joined}
    chords = list(_chords(notes))
    options = [_grips(tuple(notes[number].pitch for number in chord), strings, highest) for chord in chords]
    trellis = Trellis(np.zeros(1))
    for index, (chord, grips) in enumerate(zip(chords, options, strict=True)):
        costs, moves = grips.costs, np.zeros((1, len(grips.costs)))
        for place in (place for place, number in enumerate(chord) if number in stopped):
            costs = costs + _IMPOSSIBLE * (np.take(strings, grips.strings[:, place]) == notes[chord[place]].pitch)
        if index:
            before, earlier = chords[index - 1], options[index - 1]
            moves = _move_costs([notes[number] for number in before], earlier, notes[min(chord)].onset, grips)
            if max(before) in joined:
                left, reached = earlier.strings[:, np.argmax(before)], grips.strings[:, np.argmin(chord)]
                moves += _IMPOSSIBLE * (left[:, None] != reached)
        trellis.step(moves, costs)
    frets: list[Fret | None] = [None] * len(notes)
    for chord, grips, chosen in zip(chords, options, trellis.path()[1:], strict=True):
        for number, string in zip(chord, grips.strings[chosen].tolist(), strict=True):
            if string != _NO_STRING:
                frets[number] = Fret(len(strings) - string, notes[number].pitch - strings[string])
    return frets


def _chords(notes: Sequence[Note]) -> Iterator[list[int]]:
    """The numbers of the notes of each stroke, from the lowest. Notes that are written at one place are a stroke."""
    chord: list[int] = []
    for number, note in enumerate(notes):
        if chord and (not _are_together(notes[chord[-1]], note) or len(chord) == 8):
            yield sorted(chord, key=lambda own: notes[own].pitch)
            chord = []
        chord.append(number)
    yield from [sorted(chord, key=lambda own: notes[own].pitch)] if chord else []


def _are_together(first: Note, second: Note) -> bool:
    if first.place is None or second.place is None:
        return second.onset - first.onset <= _STRUM
    return (first.bar, first.place, first.grace) == (second.bar, second.place, second.grace)


@lru_cache(maxsize=4096)
def _grips(pitches: tuple[int, ...], strings: tuple[int, ...], highest: int) -> _Grips:
    """In a line, the first or last finger may reach one fret out of the position."""
    rows, reaches = [], int(len(pitches) <= 2)
    for chosen, (lowest, uppermost), cost in _fingerings(pitches, strings, highest):
        opens = sum(
            string != _NO_STRING and strings[string] == pitch for string, pitch in zip(chosen, pitches, strict=True)
        )
        for position in range(max(lowest - reaches, 1), uppermost + reaches + 1):
            far = _OPEN_FAR_AWAY * opens * (position > _OPEN_POSITION)
            rows.append((chosen, position, cost + far + _REACHING * (not lowest <= position <= uppermost)))
    return _Grips(*map(np.array, zip(*rows, strict=True)))


def _fingerings(pitches: tuple[int, ...], strings: tuple[int, ...], highest: int) -> list[_Fingering]:
    """The easiest, of all the pitches if any holds them, and otherwise of as many as can be held."""
    is_a_power_chord = tuple(pitch - pitches[0] for pitch in pitches) in ((0, 7), (0, 7, 12))
    for count in range(min(len(pitches), len(strings)), 0, -1):
        found = []
        for kept in combinations(range(len(pitches)), count):
            for chosen in _on_strings([pitches[index] for index in kept], strings, highest):
                frets = [pitches[index] - strings[string] for index, string in zip(kept, chosen, strict=True)]
                if held := _held(chosen, frets, is_a_power_chord):
                    string_of = dict(zip(kept, chosen, strict=True))
                    found.append(
                        _Fingering(tuple(string_of.get(index, _NO_STRING) for index in range(len(pitches))), *held)
                    )
        if found:
            return sorted(found, key=lambda fingering: fingering.cost)[:_KEPT]
    return [_Fingering((_NO_STRING,) * len(pitches), _ANYWHERE, 0.0)]


def _on_strings(pitches: Sequence[int], strings: Sequence[int], highest: int) -> Iterator[tuple[int, ...]]:
    """Each way to give the pitches a string each."""
    if not pitches:
        yield ()
        return
    for others in _on_strings(pitches[1:], strings, highest):
        free = (
            string
            for string, pitch in enumerate(strings)
            if string not in others and 0 <= pitches[0] - pitch <= highest
        )
        yield from ((string, *others) for string in free)


def _held(chosen: Sequence[int], frets: Sequence[int], is_a_power_chord: bool) -> tuple[tuple[int, int], float] | None:
    """The reach and the cost, if a hand can hold these frets. The first finger may bar the lowest."""
    stopped = [fret for fret in frets if fret]
    skipped = max(chosen) - min(chosen) + 1 - len(chosen)
    skipped *= _IN_A_POWER_CHORD if is_a_power_chord else 1
    if not stopped:
        return _ANYWHERE, _SKIPPING * skipped
    lowest, stretch = min(stopped), max(stopped) - min(stopped)
    barred_from = min(string for string, fret in zip(chosen, frets, strict=True) if fret == lowest)
    can_bar = not any(fret == 0 and string > barred_from for string, fret in zip(chosen, frets, strict=True))
    fingers = len(stopped) - (stopped.count(lowest) - 1) * can_bar
    if stretch > _STRETCH or fingers > _FINGERS:
        return None
    height = (_HEIGHT if len(frets) > 2 else _HEIGHT_IN_A_LINE) * max(stopped)
    reach = min(max(stopped) - _FINGERS + 1, lowest), lowest
    return reach, _STRETCHING * stretch**2 + height + _SKIPPING * skipped


def _move_costs(before: Sequence[Note], earlier: _Grips, onset: float, later: _Grips) -> Array:
    """Return the cost of each step: (earlier, later)."""
    shifts = np.abs(earlier.positions[:, None] - later.positions)
    haste = _TIME_TO_MOVE / (_TIME_TO_MOVE + onset - before[0].onset)
    crossed = np.abs(earlier.strings[:, -1:] - later.strings[:, -1])
    ringing = earlier.strings[:, [note.offset > onset + 0.1 for note in before], None, None]
    stopped_early = ((ringing == later.strings) & (ringing != _NO_STRING)).sum(axis=(1, 3))
    return (
        haste * (_SHIFTING * shifts + _LEAVING_IT * (shifts > 0)) + _CROSSING * crossed + _CUTTING_SHORT * stopped_early
    )
