"""From a performance on its grid to a score."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.metre.grid import Grid
from amt_cli.metre.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.music.instruments import Instrument
from amt_cli.music.performance import Performance
from amt_cli.music.signatures import Key, Metre
from amt_cli.music.table import note_table
from amt_cli.notation.clefs import Clefs, best_clef, choose_clefs
from amt_cli.notation.hands import left_hand
from amt_cli.notation.heads import Heads, show_accidentals
from amt_cli.notation.marks import mark_octaves, pedal_marks
from amt_cli.notation.score import Bar, Chord, Score, Staff, Voice
from amt_cli.notation.values import in_values, tuplets
from amt_cli.notation.voices import Played, Voices, Written, find_voices

_PEDALLED = 0.05  # s by which a note's sound must outlast its key for the pedal to have held it
_GRAND_STAFF = (Clefs("treble", "bass"), Clefs("bass", "treble"))


class _Page(NamedTuple):
    """What all staves share."""

    edges: list[int]  # ticks of the bar lines
    metre: Metre
    key: Key
    heads: Heads


def arrange(
    performance: Performance, grid: Grid, instrument: Instrument, title: str, hand_weights: Mapping[str, Array]
) -> Score:
    """The pedal is marked if the performance has one."""
    keys = note_table(performance.keys)
    onsets, releases, pitches = keys["onset"], keys["offset"], keys["pitch"]
    rhythm = find_rhythm(onsets, releases, grid)
    key = grid.key.transposed(instrument.transposition)
    heads = Heads(pitches + instrument.transposition, key)

    clefs = _clefs(instrument, heads.pitches)
    staff_of = left_hand(keys, hand_weights) if len(clefs) == 2 else np.zeros(len(keys), int)
    played = list(_played(performance, rhythm, grid))
    on_staves = [[note for note in played if staff_of[note.number] == staff] for staff in range(len(clefs))]
    voices = [find_voices(notes, rhythm, grid.metre.is_compound) for notes in on_staves]

    page = _Page(_bar_edges(voices, grid), grid.metre, key, heads)
    staves = [_staff(own_voices, own_clefs, page) for own_voices, own_clefs in zip(voices, clefs, strict=True)]
    lengths = np.diff(page.edges).tolist()
    pedal = pedal_marks(performance.pedal or [], onsets, rhythm.onsets, page.edges)
    bars = [
        Bar(metre, length, in_bar, marks)
        for metre, length, marks, *in_bar in zip(_metres(lengths, grid.metre), lengths, pedal, *staves, strict=True)
    ]
    return Score(title, instrument, grid.metre, key, grid.bpm, bars)


def _clefs(instrument: Instrument, pitches: Sequence[int]) -> Sequence[Clefs]:
    """Those of each staff."""
    if instrument.clef == "grand":
        return _GRAND_STAFF
    if instrument.clef == "any":
        return [Clefs(best_clef(pitches, ("treble", "treble-8", "bass")))]
    return [Clefs(instrument.clef)]


def _played(performance: Performance, rhythm: Rhythm, grid: Grid) -> Iterator[Played]:
    releases = TICKS * grid.positions(np.array([key.offset for key in performance.keys]))
    for number, (note, key) in enumerate(zip(performance.notes, performance.keys, strict=True)):
        yield Played(int(rhythm.onsets[number]), float(releases[number]), note.offset > key.offset + _PEDALLED, number)


def _bar_edges(staves: Sequence[Voices], grid: Grid) -> list[int]:
    """Ticks. A lead-in begins on the beat of its first note."""
    chords = [chord for voices in staves for voice in voices for chord in voice]
    first = min((chord.start for chord in chords), default=0)
    last = max((chord.stop for chord in chords), default=TICKS)
    edges = [TICKS * line for line in grid.bar_lines(first / TICKS, last / TICKS)]
    return [first - first % TICKS, *edges[1:]] if len(edges) > 2 else edges


def _metres(lengths: Sequence[int], usual: Metre) -> list[Metre]:
    """An odd bar has a time signature of its own, but a lead-in has the piece's."""
    first, *others = (usual.with_beats(ceil(length / TICKS)) for length in lengths)
    return [usual if first.beats < usual.beats else first, *others]


def _staff(voices: Voices, clefs: Clefs, page: _Page) -> Iterator[Staff]:
    """Each bar of one staff."""
    bars = list(map(Voices, _in_bars(voices.moving, page.edges), _in_bars(voices.holding, page.edges)))
    chosen = choose_clefs([_pitches([*bar.moving, *bar.holding], page) for bar in bars], clefs)
    for bar, span, clef in zip(bars, pairwise(page.edges), chosen, strict=True):
        printed = _printed_voices(bar, span, page)
        show_accidentals(printed, page.key)
        if clefs in _GRAND_STAFF and clef == "treble" and len(printed) == 1:
            mark_octaves(printed[0].chords)
        yield Staff(clef, printed)


def _in_bars(voice: list[Written], edges: Sequence[int]) -> Iterator[list[Written]]:
    """The chords that sound in each bar."""
    starts, stops = [chord.start for chord in voice], [chord.stop for chord in voice]
    for start, stop in pairwise(edges):
        yield voice[bisect_right(stops, start) : bisect_left(starts, stop)]


def _pitches(chords: Sequence[Written], page: _Page) -> list[int]:
    return [page.heads.pitches[number] for chord in chords for number in chord.numbers]


def _printed_voices(bar: Voices, span: tuple[int, int], page: _Page) -> list[Voice]:
    """Of two voices, the higher has its stems up, and only one shows a rest at a time."""
    moving, holding = (_filled(chords, *span, page) for chords in bar)
    if not bar.holding:
        return [Voice(moving)]
    if not bar.moving:
        _hide_rests(moving)
        return [Voice(moving), Voice(holding)]
    _hide_rests(holding)
    _hide_rests(_in_idle_beats(moving, holding))
    moves_above = np.mean(_pitches(bar.moving, page)) >= np.mean(_pitches(bar.holding, page))
    moving_stems, holding_stems = ("up", "down") if moves_above else ("down", "up")
    return [Voice(moving, moving_stems), Voice(holding, holding_stems)]


def _hide_rests(chords: Iterable[Chord]) -> None:
    """A tuplet keeps its rests, or its bracket would not add up."""
    for chord in chords:
        chord.hidden = not (chord.heads or chord.tuplet)


def _in_idle_beats(moving: Sequence[Chord], holding: Sequence[Chord]) -> Iterator[Chord]:
    """The moving voice's rests that only say what a held note shows already: whole beats, or the end of the bar."""
    held = {tick for chord in holding if chord.heads for tick in range(chord.start, chord.start + chord.length)}
    last_note = max(chord.start for chord in moving if chord.heads)
    for rest in (chord for chord in moving if not chord.heads):
        is_covered = held.issuperset(range(rest.start, rest.start + rest.length))
        if is_covered and (rest.length >= TICKS or rest.start > last_note):
            yield rest


def _filled(written: Sequence[Written], start: int, stop: int, page: _Page) -> list[Chord]:
    """One voice in the bar between two ticks: its chords, tied as need be, and rests between them."""
    metre, length = page.metre, stop - start
    if not written and length >= metre.beats * TICKS:
        return [Chord(0, length, value=None)]
    spans = [(max(chord.start, start) - start, min(chord.stop, stop) - start) for chord in written]
    in_threes = tuplets([tick for span in spans for tick in span], metre)
    chords: list[Chord] = []
    reached = 0
    for chord, (first, last) in zip(written, spans, strict=True):
        chords += in_values(reached, first, metre, in_threes, is_rest=True)
        for part in in_values(first, last, metre, in_threes, is_rest=False):
            tied_from = start + part.start > chord.start
            tied_on = start + part.start + part.length < chord.stop
            part.heads = page.heads.of(chord.numbers, tied_from, tied_on)
            part.staccato = chord.staccato and not (tied_from or tied_on)
            chords.append(part)
        reached = last
    return [*chords, *in_values(reached, length, metre, in_threes, is_rest=True)]
