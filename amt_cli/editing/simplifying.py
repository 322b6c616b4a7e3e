"""An easier version for a pupil, and note values that are no shorter than some limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS, find_rhythm
from amt_cli.analysis.writing.staves import main_notes
from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName, ChordSpan
from amt_cli.music.chord_spans import without_repeats
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS, Note, by_onset_and_pitch, is_one_line, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.music.piece import AnyPiece
from amt_cli.music.table import note_table

_OCTAVE, _MOST_IN_A_HAND = 12, 3  # semitones, and notes
_QUICKEST = 0.15  # s that an eighth must last for a pupil; otherwise the shortest value is a quarter
_LEFT_HAND_PACE = 0.6  # s for which its chords last at least, if the bar allows that
_CONSONANT = (3, 4, 5, 7, 8, 9)  # semitones
_MUDDY = 48  # the MIDI pitch under which only a fifth or a wider interval is clear
_SWUNG_HALF = 2 / 3  # of a beat


class _Placed(NamedTuple):
    start: float  # ticks
    stop: float
    note: Note


def simplified(piece: AnyPiece, shortest: str | None = None) -> AnyPiece:
    """Return a copy for a pupil, with the tune and the harmony. The piece has its grid and its hands.

    Each hand has one voice, of at most three notes within an octave. Ornaments and quick figures go, a broken chord
    in the left hand is struck at once, and chord symbols become triads.
    """
    assert piece.grid
    grid = piece.grid
    eighth = 60 / grid.bpm / float(2 * grid.metre.beat)  # s
    slots = _slots(grid, piece.end, Fraction(shortest or ("1/8" if eighth >= _QUICKEST else "1/4")))
    parts = [
        replace(part, performance=Performance(_easy_notes(part, grid, slots)), controls=()) for part in piece.all_parts
    ]
    chords = piece.chords and without_repeats([_as_a_triad(chord) for chord in piece.chords])
    return replace(piece.with_parts(parts), grid=replace(grid, is_exact=True, rubato=None), chords=chords)


def coarsened(piece: AnyPiece, shortest: str) -> AnyPiece:
    """Return a copy whose notes begin and end on multiples of a note value such as `1/8`. The piece has its grid."""
    assert piece.grid
    grid, parts = piece.grid, []
    slots = _slots(grid, piece.end, Fraction(shortest))
    for part in piece.all_parts:
        placed = _placed(part, grid)
        hands = ([own for own in placed if own.note.staff == staff] for staff in (None, 0, 1))
        groups = [list(_on_slots(hand, slots)) for hand in hands]
        if is_one_line(part.notes) and not part.instrument.is_drums:
            groups = [_one_voice([[max(group, key=_pitch)] for group in hand]) for hand in groups]
        parts.append(
            part.with_notes(
                without_overlaps(_played([own for hand in groups for group in hand for own in group], grid))
            )
        )
    return replace(piece.with_parts(parts), grid=replace(grid, is_exact=True, rubato=None))


def _pitch(placed: _Placed) -> int:
    return placed.note.pitch


def _slots(grid: Grid, end: float, value: Fraction) -> list[int]:
    """The ticks at which a note may begin. `value` is in whole notes; in compound time it is an eighth or is dotted."""
    slots: list[int] = []
    lines = grid.bar_lines(grid.position(0), grid.position(end) + 1)
    for start, stop in pairwise(lines):
        metre = grid.metre_at(start)
        beats = 4 * value / metre.beat * (Fraction(3, 2) if metre.is_compound and 4 * value * 3 > metre.beat else 1)
        step = max(int(TICKS * beats), 1)
        slots += range(TICKS * start, max(TICKS * stop - step, TICKS * start) + 1, step)
    return [*slots, TICKS * lines[-1]]


def _placed(part: Part, grid: Grid) -> list[_Placed]:
    """The main notes, where a score would write them."""
    plain = main_notes(part, grid)
    keys = note_table(plain.notes)
    rhythm = find_rhythm(keys["onset"], keys["offset"], grid)
    starts = (rhythm.straightened() if grid.swing else rhythm).onsets.tolist()
    stops = (TICKS * grid.written_positions(keys["offset"])).tolist()
    notes = (
        part.notes[number]._replace(pitch=key.pitch) for number, key in zip(plain.numbers, plain.notes, strict=True)
    )
    return sorted(map(_Placed, starts, stops, notes), key=lambda own: own.start)


def _on_slots(placed: Sequence[_Placed], slots: Sequence[int]) -> Iterator[list[_Placed]]:
    """For each slot that has any, the notes that begin nearest to it. They take the syllables of those that go."""
    middles = (np.array(slots[1:]) + slots[:-1]) / 2

    def slot_of(tick: float) -> int:
        return min(int(np.searchsorted(middles, tick)), len(slots) - 2)

    for number, together in groupby(placed, key=lambda own: slot_of(own.start)):
        near = list(together)
        nearest = min((own.start for own in near), key=lambda start: abs(start - slots[number]))
        kept = sorted((own for own in near if own.start == nearest), key=_pitch)
        syllables = tuple(syllable for own in near for syllable in own.note.syllables)
        yield [
            _Placed(
                slots[number],
                slots[max(int(np.searchsorted(middles, own.stop + TICKS / 12)), number + 1)],
                own.note._replace(syllables=syllables if own is kept[-1] else ()),
            )
            for own in kept
        ]


def _one_voice(groups: Sequence[Sequence[_Placed]]) -> list[list[_Placed]]:
    """A group's notes end together: where the next begins, unless a rest of over a beat's half comes first."""
    voice = []
    for group, following in zip(groups, [*(own[0].start for own in groups[1:]), np.inf], strict=False):
        stop = max(own.stop for own in group)
        voice.append([own._replace(stop=following if following - stop <= TICKS / 2 else stop) for own in group])
    return voice


def _played(placed: Sequence[_Placed], grid: Grid) -> list[Note]:
    ticks = np.array([own[:2] for own in placed], float).reshape(-1, 2) / TICKS
    if grid.swing:
        ticks = ticks // 1 + np.interp(ticks % 1, (0, 0.5, 1), (0, _SWUNG_HALF, 1))
    times = np.maximum(grid.seconds(ticks), 0).round(DECIMALS).tolist()
    notes = (own.note.moved(*span) for own, span in zip(placed, times, strict=True) if span[1] > span[0])
    return by_onset_and_pitch(note._replace(release=None, pedalled=None) for note in notes)


def _easy_notes(part: Part, grid: Grid, slots: Sequence[int]) -> list[Note]:
    placed = _placed(part, grid)
    if part.instrument.is_drums:
        return _played([own for group in _on_slots(placed, slots) for own in group], grid)
    right = _one_voice(list(_tune(list(_on_slots(_uncovered([own for own in placed if not own.note.staff]), slots)))))
    left = _one_voice(list(_block_chords([own for own in placed if own.note.staff], grid, right, slots)))
    return [
        note._replace(bend=None, fret=None) for note in _played([own for group in right + left for own in group], grid)
    ]


def _uncovered(placed: Sequence[_Placed]) -> list[_Placed]:
    """Without the notes that begin well under a tune which is still held."""
    kept: list[_Placed] = []
    tune = None
    for start, together in groupby(placed, key=lambda own: own.start):
        group = list(together)
        top = max(group, key=_pitch)
        is_covered = tune and tune.stop > start + TICKS / 2 and tune.note.pitch > top.note.pitch + 2
        if not is_covered or top.note.syllables:
            kept, tune = kept + group, top
    return kept


def _tune(groups: Sequence[Sequence[_Placed]]) -> Iterator[list[_Placed]]:
    """Each group's highest note. One that lasts a beat keeps some notes of its chord."""
    for group, following in zip(groups, [*(own[0].start for own in groups[1:]), np.inf], strict=False):
        *others, top = group
        within_reach = [own for own in others if 0 < top.note.pitch - own.note.pitch < _OCTAVE]
        yield [*within_reach[1 - _MOST_IN_A_HAND :], top] if following - top.start >= TICKS else [top]


def _block_chords(
    placed: Sequence[_Placed], grid: Grid, right: Sequence[Sequence[_Placed]], slots: Sequence[int]
) -> Iterator[list[_Placed]]:
    """For each beat, or half bar in quick music: its bass, and the commonest notes that agree with it."""

    def window(own: _Placed) -> int:
        beat = int(own.start // TICKS)
        start, stop = grid.bar_lines(beat, beat + 0.5)[:2]
        length = 1 if 60 / grid.bpm >= _LEFT_HAND_PACE else 2 if (stop - start) % 2 == 0 else stop - start
        return beat - (beat - start) % length

    right_starts = np.array([group[0].start for group in right])
    chords = []
    for beat, together in groupby(placed, key=window):
        notes = list(together)
        start = max(TICKS * beat, notes[0].start - notes[0].start % TICKS)
        stop = max(own.stop for own in notes)
        above = right[
            max(int(np.searchsorted(right_starts, start, "right")) - 1, 0) : int(np.searchsorted(right_starts, stop))
        ]
        ceiling = min((own.note.pitch for group in above for own in group), default=128)
        bass = min(notes, key=_pitch)
        pitches = _voicing(bass.note.pitch, [own.note.pitch for own in notes], ceiling)
        chords += [_Placed(start, stop, bass.note._replace(pitch=pitch, syllables=())) for pitch in pitches]
    return _on_slots(chords, slots)


def _voicing(bass: int, pitches: Sequence[int], ceiling: int) -> list[int]:
    """Within an octave of the bass, and under the right hand's lowest note."""
    intervals = [(pitch - bass) % _OCTAVE for pitch in pitches]
    if bass < _MUDDY and bass + 2 * _OCTAVE <= ceiling and any(intervals):
        bass += _OCTAVE
    chord = [bass]
    for interval in sorted(set(intervals), key=lambda interval: (-intervals.count(interval), interval)):
        is_clear = all(abs(bass + interval - other) in _CONSONANT for other in chord) and (
            bass >= _MUDDY - 3 or interval >= 7
        )
        if is_clear and bass + interval < ceiling and len(chord) < _MOST_IN_A_HAND:
            chord.append(bass + interval)
    return chord


def _as_a_triad(chord: ChordSpan) -> ChordSpan:
    if chord.label == NO_CHORD:
        return chord
    name = ChordName.parse(chord.label)
    triad = QUALITIES[name.quality].triad
    return chord._replace(label=ChordName(name.root, "maj" if triad.startswith("sus") else triad).label)
