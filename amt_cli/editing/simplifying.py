"""An easier version for a pupil, and note values that are no shorter than some limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.occupancy import line_of
from amt_cli.analysis.writing.placing import SWUNG_HALF
from amt_cli.editing.signs import with_spans_kept
from amt_cli.editing.staves import without_clefs
from amt_cli.music.bars import Ruler
from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName, ChordSpan
from amt_cli.music.chord_spans import without_repeats
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS, Note, by_onset_and_pitch, is_one_line
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.music.piece import AnyPiece
from amt_cli.music.signs import ORNAMENTS, TREMOLOS

_OCTAVE, _MOST_IN_A_HAND = 12, 3  # semitones, and notes
_QUICKEST = 0.15  # s that an eighth must last for a pupil; otherwise the shortest value is a quarter
_LEFT_HAND_PACE = 0.6  # s for which its chords last at least, if the bar allows that
_CONSONANT = (3, 4, 5, 7, 8, 9)  # semitones
_MUDDY = 48  # the MIDI pitch under which only a fifth or a wider interval is clear


class _Placed(NamedTuple):
    start: float  # ticks
    stop: float
    note: Note


def simplified(piece: AnyPiece, shortest: str | None = None) -> AnyPiece:
    """Return a copy for a pupil, with the tune and the harmony. The piece is notated.

    Each hand has one voice, of at most three notes within an octave. Ornaments and quick figures go, a broken chord
    in the left hand is struck at once, and chord symbols become triads. The other signs stay.
    """
    grid, ruler = piece.ruler.grid, piece.ruler
    eighth = 60 / grid.bpm / float(2 * grid.metre.beat)  # s
    slots = _slots(ruler, Fraction(shortest or ("1/8" if eighth >= _QUICKEST else "1/4")))
    parts = [_for_a_pupil(part, ruler, slots) for part in piece.all_parts]
    chords = piece.chords and without_repeats([_as_a_triad(chord) for chord in piece.chords])
    return replace(piece.with_all_parts(parts), grid=replace(grid, is_exact=True, rubato=None), chords=chords)


def coarsened(piece: AnyPiece, shortest: str) -> AnyPiece:
    """Return a copy whose notes begin and end on multiples of a note value such as `1/8`. The piece is notated."""
    ruler, parts = piece.ruler, []
    slots = _slots(ruler, Fraction(shortest))
    for part in piece.all_parts:
        placed = _placed(part, ruler)
        lines = dict.fromkeys(line_of(each.note) for each in placed)
        groups = [list(_on_slots([each for each in placed if line_of(each.note) == line], slots)) for line in lines]
        if is_one_line(part.notes) and not part.instrument.is_drums:
            groups = [_one_voice([[max(group, key=_pitch)] for group in line]) for line in groups]
        notes = _rewritten([each for line in groups for group in line for each in group], ruler)
        parts.append(with_spans_kept(part, replace(part.with_notes(notes), tuplets=()), ruler))
    return replace(piece.with_all_parts(parts), grid=replace(ruler.grid, is_exact=True, rubato=None))


def _for_a_pupil(part: Part, ruler: Ruler, slots: Sequence[int]) -> Part:
    """Its notes may change their octaves, so its clefs are chosen anew."""

    def plain(note: Note) -> Note:
        marks = tuple(mark for mark in note.marks if mark.partition(":")[0] not in (*ORNAMENTS, *TREMOLOS, "fingering"))
        return note.having(marks=marks, auxiliaries=(), voice=1, home_staff=None, bend=None, fret=None)

    bare = without_clefs(part)
    easy = replace(
        bare,
        performance=Performance(list(map(plain, _rewritten(_easy_notes(part, ruler, slots), ruler)))),
        spans=[span for span in bare.spans if span.kind != "trill-line"],
        tuplets=(),
        controls=(),
    )
    return with_spans_kept(part, easy, ruler)


def _pitch(placed: _Placed) -> int:
    return placed.note.pitch


def _slots(ruler: Ruler, value: Fraction) -> list[int]:
    """The ticks at which a note may begin. `value` is in whole notes; in compound time it is an eighth or is dotted."""
    slots: list[int] = []
    lines = np.round(TICKS * ruler.beats(ruler.lines)).astype(int).tolist()
    for start, stop in pairwise(lines):
        metre = ruler.grid.metre_at((start + stop) / 2 / TICKS)
        beats = 4 * value / metre.beat * (Fraction(3, 2) if metre.is_compound and 4 * value * 3 > metre.beat else 1)
        step = max(int(TICKS * beats), 1)
        slots += range(start, max(stop - step, start) + 1, step)
    return [*slots, lines[-1]]


def _placed(part: Part, ruler: Ruler) -> list[_Placed]:
    """The main notes that are played, where they are written."""
    notes = [note for note in part.notes if note.is_main and not {"cue", "hidden"}.intersection(note.marks)]
    quarters = [(ruler.start_of(note), ruler.start_of(note) + note.length) for note in notes]
    ticks = np.round(TICKS * ruler.beats(quarters)).tolist()
    return sorted(
        (_Placed(start, stop, note) for (start, stop), note in zip(ticks, notes, strict=True)),
        key=lambda each: each.start,
    )


def _on_slots(placed: Sequence[_Placed], slots: Sequence[int]) -> Iterator[list[_Placed]]:
    """For each slot that has any, the notes that begin nearest to it. They take the syllables of those that go."""
    middles = (np.array(slots[1:]) + slots[:-1]) / 2

    def slot_of(tick: float) -> int:
        return min(int(np.searchsorted(middles, tick)), len(slots) - 2)

    for number, together in groupby(placed, key=lambda each: slot_of(each.start)):
        near = list(together)
        nearest = min((each.start for each in near), key=lambda start: abs(start - slots[number]))
        kept = sorted((each for each in near if each.start == nearest), key=_pitch)
        syllables = tuple(syllable for each in near for syllable in each.note.syllables)
        yield [
            _Placed(
                slots[number],
                slots[max(int(np.searchsorted(middles, each.stop + TICKS / 12)), number + 1)],
                each.note._replace(syllables=syllables if each is kept[-1] else ()),
            )
            for each in kept
        ]


def _one_voice(groups: Sequence[Sequence[_Placed]]) -> list[list[_Placed]]:
    """A group's notes end together: where the next begins, if that is within half a beat and no beat comes first."""
    voice = []
    for group, following in zip(groups, [*(each[0].start for each in groups[1:]), np.inf], strict=False):
        stop = max(each.stop for each in group)
        stop = min(following, -(-stop // TICKS) * TICKS) if following - stop <= TICKS / 2 else stop
        voice.append([each._replace(stop=stop) for each in group])
    return voice


def _rewritten(placed: Sequence[_Placed], ruler: Ruler) -> list[Note]:
    """Write each note at its new place, and let it sound there."""
    beats = np.array([each[:2] for each in placed], float).reshape(-1, 2) / TICKS
    starts, stops = map(ruler.on_beats, beats.T)
    if ruler.grid.swing:
        beats = beats // 1 + np.interp(beats % 1, (0, 0.5, 1), (0, SWUNG_HALF, 1))
    times = np.maximum(ruler.grid.seconds(beats), 0).round(DECIMALS).tolist()
    notes = []
    for (_, _, note), start, stop, (onset, offset) in zip(placed, starts, stops, times, strict=True):
        bar, place = ruler.locate(start)
        marks = tuple(dict.fromkeys((*note.marks, *(mark for tie in note.ties for mark in tie.marks))))
        written = note.having(
            bar=bar, place=place, value=stop - start, ties=(), marks=marks, stated=note.stated - {"value"}
        )
        if offset > onset and stop > start:
            notes.append(written.moved(onset, offset)._replace(release=None, pedalled=None))
    return by_onset_and_pitch(notes)


def _easy_notes(part: Part, ruler: Ruler, slots: Sequence[int]) -> list[_Placed]:
    placed = _placed(part, ruler)
    if part.instrument.is_drums:
        return [*group for group in _on_slots(placed, slots)]
    upper = [each for each in placed if not line_of(each.note)[0]]
    right = _one_voice(list(_tune(list(_on_slots(_uncovered(upper), slots)))))
    left = _one_voice(list(_block_chords([each for each in placed if line_of(each.note)[0]], ruler.grid, right, slots)))
    return [
        each._replace(note=each.note.having(staff=None if each.note.staff is None else staff))
        for staff, hand in enumerate((right, left))
        for group in hand
        for each in group
    ]


def _uncovered(placed: Sequence[_Placed]) -> list[_Placed]:
    """Without the notes that begin well under a tune which is still held."""
    kept: list[_Placed] = []
    tune = None
    for start, together in groupby(placed, key=lambda each: each.start):
        group = list(together)
        top = max(group, key=_pitch)
        is_covered = tune and tune.stop > start + TICKS / 2 and tune.note.pitch > top.note.pitch + 2
        if not is_covered or top.note.syllables:
            kept, tune = kept + group, top
    return kept


def _tune(groups: Sequence[Sequence[_Placed]]) -> Iterator[list[_Placed]]:
    """Each group's highest note. One that lasts a beat keeps some notes of its chord."""
    for group, following in zip(groups, [*(each[0].start for each in groups[1:]), np.inf], strict=False):
        *others, top = group
        within_reach = [each for each in others if 0 < top.note.pitch - each.note.pitch < _OCTAVE]
        yield [*within_reach[1 - _MOST_IN_A_HAND :], top] if following - top.start >= TICKS else [top]


def _block_chords(
    placed: Sequence[_Placed], grid: Grid, right: Sequence[Sequence[_Placed]], slots: Sequence[int]
) -> Iterator[list[_Placed]]:
    """For each beat, or half bar in quick music: its bass, and the commonest notes that agree with it."""

    def window(each: _Placed) -> int:
        beat = int(each.start // TICKS)
        start, stop = grid.bar_lines(beat, beat + 0.5)[:2]
        length = 1 if 60 / grid.bpm >= _LEFT_HAND_PACE else 2 if (stop - start) % 2 == 0 else stop - start
        return beat - (beat - start) % length

    right_starts = np.array([group[0].start for group in right])
    chords = []
    for beat, together in groupby(placed, key=window):
        notes = list(together)
        start = max(TICKS * beat, notes[0].start - notes[0].start % TICKS)
        stop = max(each.stop for each in notes)
        above = right[
            max(int(np.searchsorted(right_starts, start, "right")) - 1, 0) : int(np.searchsorted(right_starts, stop))
        ]
        ceiling = min((each.note.pitch for group in above for each in group), default=128)
        bass = min(notes, key=_pitch)
        pitches = _voicing(bass.note.pitch, [each.note.pitch for each in notes], ceiling)
        by_class = {each.note.pitch % 12: each.note for each in (*reversed(notes), bass)}
        chords += [_Placed(start, stop, by_class[pitch % 12]._replace(pitch=pitch, syllables=())) for pitch in pitches]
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
