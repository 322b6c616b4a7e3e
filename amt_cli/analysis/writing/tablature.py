"""Strings and frets for a guitar or bass.

Each chord has a few fingerings that one hand can hold. Viterbi's algorithm chooses among them over the whole part:
a fingering costs for its stretch and its height on the neck, and a step from one to the next for how far the hand
moves, and for taking a string whose note should still ring.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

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
_KEPT = 24  # fingerings of a chord
# Costs: for each fret of stretch, squared; for each fret of height; for each string skipped within a chord.
_STRETCHING, _HEIGHT, _SKIPPING = 0.2, 0.22, 0.3
_SHIFTING, _CROSSING, _CUTTING_SHORT = 0.55, 0.08, 0.7  # for each fret and string moved, and each note stopped early
_IN_A_POWER_CHORD = 10  # times as much for a skipped string, since such a chord is struck as one
_HEIGHT_IN_A_LINE = 0.07  # a melody may lie anywhere on the neck, where chords keep to their open shapes
_ANYWHERE = (0, _FRETS)
_TIME_TO_MOVE = 1.0  # s between chords at which a shift costs half


class _Fingering(NamedTuple):
    strings: tuple[int | None, ...]  # for each of a chord's pitches, from 0 for the lowest; None if it has none
    reach: tuple[int, int]  # the lowest and highest frets at which the first finger may be
    cost: float


def with_frets(part: Part, page: PageOptions = USUAL_PAGE) -> Part:
    """The part as it is, unless it is a guitar's or a bass's. A note keeps a fret that sounds its pitch."""
    if part.instrument.family not in ("guitar", "bass"):
        return part
    strings, capo = _strings(part, page), _capo(part, page)
    sounding = tuple(pitch + capo for pitch in strings)
    keeps_its_frets = (strings, capo) == (part.strings or strings, part.capo)
    frets = [note.fret if keeps_its_frets and _sounds(note, sounding) else None for note in part.notes]
    if None in frets:
        found = find_frets(part.performance.keys, sounding, _FRETS - capo)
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


def find_frets(notes: Sequence[Note], strings: tuple[int, ...], highest: int = _FRETS) -> list[Fret | None]:
    """Choose each note's string and fret. `notes` are by onset, and `strings` are the open pitches from the lowest."""
    chords = list(_chords(notes))
    options = [_fingerings(tuple(notes[number].pitch for number in chord), strings, highest) for chord in chords]
    trellis, hands = Trellis(np.zeros(1)), np.zeros(1)  # hands: the first finger's fret in each fingering
    for index, choices in enumerate(options):
        moved = hands[:, None].clip(*np.array([choice.reach for choice in choices]).T)
        moves = np.zeros((1, len(choices)))
        if index:
            before, onset = [notes[number] for number in chords[index - 1]], notes[min(chords[index])].onset
            moves = _move_costs(before, options[index - 1], onset, choices, moved - hands[:, None])
        came_from = trellis.step(moves, np.array([choice.cost for choice in choices]))
        hands = moved[came_from, np.arange(len(choices))]
    frets: list[Fret | None] = [None] * len(notes)
    for chord, choices, chosen in zip(chords, options, trellis.path()[1:], strict=True):
        for number, string in zip(chord, choices[chosen].strings, strict=True):
            if string is not None:
                frets[number] = Fret(len(strings) - string, notes[number].pitch - strings[string])
    return frets


def _chords(notes: Sequence[Note]) -> Iterator[list[int]]:
    """The numbers of the notes of each stroke, from the lowest."""
    chord: list[int] = []
    for number, note in enumerate(notes):
        if chord and (note.onset - notes[chord[-1]].onset > _STRUM or len(chord) == 8):
            yield sorted(chord, key=lambda own: notes[own].pitch)
            chord = []
        chord.append(number)
    yield from [sorted(chord, key=lambda own: notes[own].pitch)] if chord else []


@lru_cache(maxsize=4096)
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
                    found.append(_Fingering(tuple(map(string_of.get, range(len(pitches)))), *held))
        if found:
            return sorted(found, key=lambda fingering: fingering.cost)[:_KEPT]
    return [_Fingering((None,) * len(pitches), _ANYWHERE, 0.0)]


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


def _move_costs(
    before: Sequence[Note], earlier: Sequence[_Fingering], onset: float, later: Sequence[_Fingering], shifts: Array
) -> Array:
    """(earlier, later). `shifts` are the frets by which the hand must move; to move at all costs as much as one."""
    haste = _TIME_TO_MOVE / (_TIME_TO_MOVE + onset - before[0].onset)
    costs = _SHIFTING * haste * (np.abs(shifts) + (shifts != 0))
    for row, first in enumerate(earlier):
        ringing = {string for string, note in zip(first.strings, before, strict=True) if note.offset > onset + 0.1}
        for column, second in enumerate(later):
            crossed = abs((first.strings[-1] or 0) - (second.strings[-1] or 0))
            costs[row, column] += _CROSSING * crossed + _CUTTING_SHORT * len(
                ringing.intersection(second.strings) - {None}
            )
    return costs
