"""From a performance on its grid to a score."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np

from amt_cli.arrays import Array
from amt_cli.instruments import Instrument
from amt_cli.notation.clefs import best_clef, choose_clefs
from amt_cli.notation.grid import Grid
from amt_cli.notation.hands import left_hand
from amt_cli.notation.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.notation.score import Bar, Chord, Head, Score, Staff, Voice
from amt_cli.notation.tonality import spell
from amt_cli.notation.values import in_values, tuplets
from amt_cli.notation.voices import Played, Written, voices
from amt_cli.notes.performance import Performance, Press
from amt_cli.signatures import LINE_OF_FIFTHS, Key, Metre, note_at

_PEDALLED = 0.05  # s by which a note's sound must outlast its key for the pedal to have held it
_ABOVE_THE_STAFF, _FAR_ABOVE = 77, 93  # MIDI pitches: the treble staff's top line, and over four ledger lines
_FOOT_LAG = 0.12  # s by which the pedal usually goes down after the chord that it catches
_CHANGE = 0.35  # s; a pedal that is up for less has only been changed


def arrange(
    performance: Performance, grid: Grid, instrument: Instrument, title: str, hand_weights: Mapping[str, Array]
) -> Score:
    """The pedal is marked if the performance has one."""
    keys = np.array(performance.keys).reshape(-1, 4)
    rhythm = find_rhythm(keys[:, 0], keys[:, 1], grid)
    key = _written_key(grid.key, instrument.transposition)
    pitches = keys[:, 2].astype(int) + instrument.transposition
    heads = _Heads(pitches, spell(pitches, key))

    is_piano = instrument.clef == "grand"
    staff_of = left_hand(keys, hand_weights) if is_piano else np.zeros(len(keys), bool)
    played = list(_played(performance, rhythm, grid))
    staves = [
        voices([note for note in played if staff_of[note.number] == staff], rhythm, grid.metre.is_compound)
        for staff in range(1 + is_piano)
    ]
    edges = _bar_edges([chord for staff in staves for voice in staff for chord in voice], grid)
    metres = [grid.metre.with_beats(-(-(stop - start) // TICKS)) for start, stop in pairwise(edges)]
    metres[0] = grid.metre if metres[0].beats < grid.metre.beats else metres[0]

    choices = [("treble", "bass"), ("bass", "treble")] if is_piano else [_clef_choices(instrument, pitches.tolist())]
    engraved = [
        list(_staff(staff, edges, metres, grid.metre, heads, key, *clefs))
        for staff, clefs in zip(staves, choices, strict=True)
    ]
    marks: list[list[tuple[int, str]]] = [[] for _ in metres]
    for tick, kind in _pedal_marks(performance.pedal or [], keys[:, 0], rhythm.onsets, edges[-1]):
        bar = min(bisect_right(edges, tick), len(metres)) - 1
        marks[bar].append((tick - edges[bar], kind))
    lengths = np.diff(edges).tolist()
    bars = list(map(Bar, metres, lengths, map(list, zip(*engraved, strict=True)), marks))
    return Score(title, instrument, grid.metre, key, grid.bpm, bars)


class _Heads:
    def __init__(self, pitches: Array, places: Array) -> None:
        self.pitches: list[int] = pitches.tolist()
        self._places: list[int] = places.tolist()

    def of(self, numbers: Sequence[int], tied_from: bool, tied_on: bool) -> list[Head]:
        """A chord's, lowest first and each pitch once."""
        heads = []
        for pitch, number in sorted({self.pitches[number]: number for number in numbers}.items()):
            place = self._places[number]
            letter, alteration = note_at(place if abs(note_at(place)[1]) <= 2 else place - 12 * np.sign(place))
            heads.append(Head(pitch, letter, alteration, max((pitch - alteration) // 12 - 1, 0), tied_from, tied_on))
        return heads


def _written_key(key: Key, transposition: int) -> Key:
    return key._replace(fifths=(key.fifths + 7 * transposition + 5) % 12 - 5) if transposition % 12 else key


def _played(performance: Performance, rhythm: Rhythm, grid: Grid) -> Iterator[Played]:
    releases = TICKS * grid.positions(np.array([key.offset for key in performance.keys]))
    for number, (note, key) in enumerate(zip(performance.notes, performance.keys, strict=True)):
        yield Played(int(rhythm.onsets[number]), float(releases[number]), note.offset > key.offset + _PEDALLED, number)


def _bar_edges(chords: Sequence[Written], grid: Grid) -> list[int]:
    """Ticks. A lead-in begins on the beat of its first note."""
    first = min((chord.start for chord in chords), default=0)
    last = max((chord.stop for chord in chords), default=TICKS)
    edges = [TICKS * line for line in grid.bar_lines(first / TICKS, last / TICKS)]
    return [first - first % TICKS, *edges[1:]] if len(edges) > 2 else edges


def _clef_choices(instrument: Instrument, pitches: Sequence[int]) -> tuple[str, None]:
    return best_clef(pitches, ("treble", "treble-8", "bass")) if instrument.clef == "any" else instrument.clef, None


def _staff(
    written: Sequence[Sequence[Written]],
    edges: Sequence[int],
    metres: Sequence[Metre],
    metre: Metre,
    heads: _Heads,
    key: Key,
    usual_clef: str,
    other_clef: str | None,
) -> Iterator[Staff]:
    """Each bar of one staff."""
    by_bar = [list(_in_bars(voice, edges)) for voice in written]
    pitches = [
        [[heads.pitches[n] for chord in chords for n in chord.numbers] for chords in bar]
        for bar in zip(*by_bar, strict=True)
    ]
    clefs = choose_clefs([moving + holding for moving, holding in pitches], usual_clef, other_clef)
    for (start, stop), moving, holding, (first, second), clef in zip(
        pairwise(edges), *by_bar, pitches, clefs, strict=True
    ):
        filled = [_filled(chords, start, stop, metre, heads) for chords in (moving, holding)]
        if moving and holding:
            stems = ("up", "down") if np.mean(first) >= np.mean(second) else ("down", "up")
            bar = [Voice(filled[0], stems[0]), Voice(filled[1], stems[1], shows_rests=False)]
        else:
            bar = [Voice(filled[0], shows_rests=False), Voice(filled[1])] if holding else [Voice(filled[0])]
        _show_accidentals(bar, key)
        if other_clef and clef == "treble" and len(bar) == 1:
            _mark_octaves(bar[0].chords)
        yield Staff(clef, bar)


def _in_bars(voice: Sequence[Written], edges: Sequence[int]) -> Iterator[Sequence[Written]]:
    """The chords that sound in each bar."""
    starts, stops = [chord.start for chord in voice], [chord.stop for chord in voice]
    for start, stop in pairwise(edges):
        yield voice[bisect_right(stops, start) : bisect_left(starts, stop)]


def _filled(written: Sequence[Written], start: int, stop: int, metre: Metre, heads: _Heads) -> list[Chord]:
    """One voice in the bar between two ticks: its chords, tied as need be, and rests between them."""
    if not written and stop - start >= metre.beats * TICKS:
        return [Chord(0, stop - start, None)]
    spans = [(max(chord.start, start) - start, min(chord.stop, stop) - start) for chord in written]
    in_threes = tuplets([tick for span in spans for tick in span], metre)
    chords: list[Chord] = []
    reached = 0
    for chord, (first, last) in zip(written, spans, strict=True):
        chords += in_values(reached, first, metre, in_threes, is_rest=True)
        for part in in_values(first, last, metre, in_threes, is_rest=False):
            tied_from, tied_on = start + part.start > chord.start, start + part.start + part.length < chord.stop
            part.heads = heads.of(chord.numbers, tied_from, tied_on)
            part.staccato = chord.staccato and not (tied_from or tied_on)
            chords.append(part)
        reached = last
    return [*chords, *in_values(reached, stop - start, metre, in_threes, is_rest=True)]


def _show_accidentals(bar: Sequence[Voice], key: Key) -> None:
    """An accidental holds for its line or space until the bar ends."""
    signature = dict(note_at(place) for place in range(key.fifths - 1, key.fifths - 1 + len(LINE_OF_FIFTHS)))
    in_force: dict[tuple[str, int], int] = {}
    for chord in sorted((chord for voice in bar for chord in voice.chords), key=lambda chord: chord.start):
        for head in (head for head in chord.heads if not head.tied_from):
            head.shows_accidental = head.alteration != in_force.get((head.letter, head.octave), signature[head.letter])
            in_force[head.letter, head.octave] = head.alteration


def _mark_octaves(chords: Sequence[Chord]) -> None:
    """Beats that lie wholly above the staff, and reach far above it, are written an octave lower."""
    beats = [list(beat) for _, beat in groupby((c for c in chords if c.heads), key=lambda chord: chord.start // TICKS)]
    for is_high, run in groupby(
        beats, key=lambda beat: min(chord.heads[0].pitch for chord in beat) >= _ABOVE_THE_STAFF
    ):
        passage = [chord for beat in run for chord in beat]
        if is_high and max(chord.heads[-1].pitch for chord in passage) >= _FAR_ABOVE:
            passage[0].octave_marks.append("start")
            passage[-1].octave_marks.append("stop")


def _pedal_marks(pedal: Sequence[Press], onsets: Array, ticks: Array, end: int) -> Iterator[tuple[int, str]]:
    """Each mark stands under a chord."""

    def chord_near(time: float) -> int:
        after = int(np.searchsorted(onsets, time))
        if after == len(onsets) and time > onsets[-1] + _CHANGE:
            return end
        return int(ticks[min({max(after - 1, 0), min(after, len(onsets) - 1)}, key=lambda n: abs(onsets[n] - time))])

    spans: list[list[int]] = []
    for before, (down, up) in pairwise([Press(-1, -1), *pedal] if len(onsets) else []):
        start = spans[-1][1] if spans and down - before.up < _CHANGE else chord_near(down - _FOOT_LAG)
        if (stop := chord_near(up)) > start >= (spans[-1][1] if spans else start):
            spans.append([start, stop])
    for start, stop in spans:
        yield from ((start, "start"), (stop, "stop"))
