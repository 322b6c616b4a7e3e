"""What stands above and below the staves: 8va, the pedal, dynamics, tempo marks and chord symbols."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.methods.solvers.viterbi import cheapest_path
from amt_cli.music.chord_names import NO_CHORD, ChordName, ChordSpan
from amt_cli.music.grid import Grid
from amt_cli.music.lyrics import TimedSyllable, as_word, in_lines, in_words
from amt_cli.music.part import DYNAMICS, Part
from amt_cli.music.performance import Press
from amt_cli.music.pitch import parse_tuning, pitch_name
from amt_cli.music.section import Section
from amt_cli.music.signatures import Key
from amt_cli.notation.score import Bar, Entry, Mark
from amt_cli.runtime.arrays import Array, nearest
from amt_cli.settings import USUAL_PAGE

_ABOVE_THE_STAFF, _FAR_ABOVE = 77, 93  # MIDI pitches: the treble staff's top line, and over four ledger lines
_LINES_OF_A_BLOCK, _BARS_OF_A_BLOCK = 12, 3  # with fewer bars, Verovio would not begin a new system after them
_FOOT_LAG = 0.12  # s by which the pedal usually goes down after the chord that it catches
_DYNAMICS = {name: DYNAMICS[name] for name in ("pp", "p", "mp", "mf", "f", "ff")}
_NEW_DYNAMIC = 60.0  # the cost of a mark, against a bar's distance in velocity from the one in force
_NEW_TEMPO, _HELD_TEMPI = 0.02, 0.7  # the log ratio that is another tempo, and the share of the beats at held ones
_CHANGE = 0.35  # s; a pedal that is up for less has only been changed


def mark_octaves(entries: Sequence[Entry]) -> None:
    """Beats that lie wholly above the treble staff, and reach far above it, are written an octave lower."""

    def lies_high(beat: Sequence[Entry]) -> bool:
        return min(entry.heads[0].pitch for entry in beat) >= _ABOVE_THE_STAFF

    sounding = (entry for entry in entries if entry.heads)
    beats = [list(beat) for _, beat in groupby(sounding, key=lambda entry: entry.start // TICKS)]
    for is_high, run in groupby(beats, key=lies_high):
        passage = [entry for beat in run for entry in beat]
        if is_high and max(entry.heads[-1].pitch for entry in passage) >= _FAR_ABOVE:
            passage[0].octave_marks.append("start")
            passage[-1].octave_marks.append("stop")
            for entry in passage:
                entry.is_under_8va = True


def in_bars(marks: Iterable[Mark], bars: Sequence[Bar]) -> list[list[Mark]]:
    """Sort marks into their bars.

    Those before the first bar stand at its start, and those after the last at its end.
    """
    starts, placed = [bar.start for bar in bars], [list[Mark]() for _ in bars]
    for mark in sorted(marks, key=lambda mark: mark.tick):
        index = max(bisect_right(starts, mark.tick) - 1, 0)
        placed[index].append(mark._replace(tick=int(np.clip(mark.tick - starts[index], 0, bars[index].length))))
    return placed


def tempo_marks(grid: Grid, bars: Sequence[Bar]) -> list[Mark]:
    """The usual tempo. A file's own tempi are each marked, if it holds them for a bar or more."""
    first, last = bars[0].start // TICKS, (bars[-1].start + bars[-1].length) // TICKS
    marks = [Mark(bars[0].start, "swing", "Swing")] if grid.swing else []
    beats = np.arange(first, last)
    bpm = 60 / (grid.seconds(beats + 1.0) - grid.seconds(beats))
    quarters_a_minute = bpm * [float(grid.metre_at(beat).beat) for beat in beats.tolist()]
    edges = [0, *(np.flatnonzero(np.abs(np.diff(np.log(quarters_a_minute))) > 1e-3) + 1).tolist(), len(beats)]
    lengths = {start: stop - start for start, stop in pairwise(edges)}
    held = [start for start, length in lengths.items() if length >= grid.metre_at(beats[start]).beats]
    if not (grid.stated or grid.is_exact) or sum(lengths[start] for start in held) < _HELD_TEMPI * len(beats):
        return [Mark(bars[0].start, "tempo", f"{grid.bpm:.0f}"), *marks]
    marked = held[:1]
    for start in held[1:]:
        marked += [start] if abs(np.log(quarters_a_minute[start] / quarters_a_minute[marked[-1]])) > _NEW_TEMPO else []
    ticks = [bars[0].start, *(TICKS * beats[marked[1:]]).tolist()]
    return [Mark(tick, "tempo", f"{bpm[start]:.0f}") for tick, start in zip(ticks, marked, strict=True)] + marks


def tick_at(time: float, grid: Grid) -> int:
    """The nearest beat to a time (s); or in a sequencer's or a score's music, the nearest half or third of one."""
    position = grid.position(time)
    slots = (3 if grid.metre_at(position).is_compound else 2) if grid.is_exact else 1
    return TICKS // slots * round(slots * position)


def chord_marks(
    chords: Sequence[ChordSpan], grid: Grid, bars: Sequence[Bar], written: int, capo: int, sections: Sequence[Mark]
) -> list[Mark]:
    """Place the chord symbols.

    They are `written` so many semitones higher, like the staff under them. With a capo, each has its shape too.

    A section names its first chord even if that goes on from before, as a player may begin there.
    """
    end = bars[-1].start + bars[-1].length
    labels = {max(tick, bars[0].start): own.label for own in chords if (tick := tick_at(own.start, grid)) < end}
    for section in sections:
        if before := [tick for tick in labels if tick <= section.tick]:
            labels[section.tick] = labels[max(before)]
    marks = []
    for tick, label in sorted(labels.items()):
        key = grid.key_at(tick // TICKS)
        if label != NO_CHORD:
            marks.append(Mark(tick, "chord", shifted(label, key, written).label))
            marks += [Mark(tick, "shape", f"({shifted(label, key, -capo)})")] if capo else []
        elif tick > bars[0].start:
            marks.append(Mark(tick, "chord", label))
    return marks


def shifted(label: str, key: Key, semitones: int) -> ChordName:
    """A chord as it is named when its key moves."""
    fifths = key.transposed(semitones).fifths - key.fifths
    return ChordName.parse(label).moved(fifths) if fifths else ChordName.parse(label)


def section_marks(sections: Sequence[Section], grid: Grid, bars: Sequence[Bar]) -> list[Mark]:
    """Put each section's name at the nearest bar line."""
    starts = np.array([bar.start for bar in bars] + [bars[-1].start + bars[-1].length])
    names = {nearest(starts, TICKS * grid.position(own.start)): own.name or own.letter for own in sections}
    return [Mark(bars[index].start, "section", name) for index, name in names.items() if index < len(bars)]


def stanzas_after(last: Bar, syllables: Sequence[TimedSyllable]) -> tuple[list[Bar], list[Mark]]:
    """Print the words that come after the last note line by line. Each block stands under a system of empty bars."""
    lines = [" ".join(as_word(word).text for word in in_words(line)) for line in in_lines(syllables)]
    empty = Bar(0, TICKS * last.metre.beats, last.metre, last.metre, last.key, ())
    bars: list[Bar] = []
    stanzas = []
    for first in range(0, len(lines), _LINES_OF_A_BLOCK):
        start = last.start + last.length + len(bars) * empty.length
        stanzas.append(Mark(start, "spoken", "\n".join(lines[first : first + _LINES_OF_A_BLOCK])))
        for number in range(_BARS_OF_A_BLOCK):
            bars.append(empty._replace(start=start + number * empty.length, begins_section=number == 0))
    return bars, stanzas


def spoken_marks(spoken: Sequence[TimedSyllable], grid: Grid, bars: Sequence[Bar]) -> list[Mark]:
    """Words that have no notes stand under their bar."""
    starts = [bar.start for bar in bars]
    words = (as_word(syllables) for syllables in in_words(spoken))
    by_bar = groupby(words, key=lambda word: max(bisect_right(starts, TICKS * grid.position(word.start)) - 1, 0))
    return [Mark(starts[index], "spoken", " ".join(word.text for word in own)) for index, own in by_bar]


def setup_marks(part: Part, capo: int, tick: int) -> list[Mark]:
    """What a player must do first: put a capo on, or tune the strings otherwise."""
    usual = [tuple(parse_tuning(text)) for text in (USUAL_PAGE.guitar_tuning, USUAL_PAGE.bass_tuning)]
    words = [f"Capo {capo}"] if capo else []
    if part.strings and part.strings not in usual:
        words.append("Tuning: " + " ".join(pitch_name(pitch).rstrip("-0123456789") for pitch in part.strings))
    return [Mark(tick, "words", ". ".join(words))] if words else []


def dynamic_marks(ticks: Array, velocities: Array, bars: Sequence[Bar]) -> list[Mark]:
    """Find dynamics from the velocities.

    Under a bar's first note, where the level moves far or for long. Notes that are all alike have none.
    """
    if len(set(velocities.tolist())) < 2:
        return []
    _, firsts = np.unique(np.searchsorted([bar.start for bar in bars], ticks, "right"), return_index=True)
    levels = np.array([np.quantile(own, 0.7) for own in np.split(velocities, firsts[1:])])
    costs = np.c_[np.abs(levels[:, None] - list(_DYNAMICS.values())), np.full(len(levels), np.inf)]
    path = cheapest_path(costs, np.full(len(levels), _NEW_DYNAMIC), len(_DYNAMICS))
    changes = np.flatnonzero(np.diff(path, prepend=-1))
    return [Mark(int(ticks[firsts[index]]), "dynamic", list(_DYNAMICS)[path[index]]) for index in changes]


def pedal_marks(pedal: Sequence[Press], onsets: Array, ticks: Array, end: int) -> list[Mark]:
    """The notes' `onsets` (s) are written at `ticks`."""
    spans = _pedal_spans(pedal, onsets, ticks, end) if len(onsets) else []
    return [Mark(tick, "pedal", kind) for span in spans for tick, kind in zip(span, ("start", "stop"), strict=True)]


def _pedal_spans(pedal: Sequence[Press], onsets: Array, ticks: Array, end: int) -> list[tuple[int, int]]:
    """Each begins and ends under a chord, or at the `end` of the piece."""

    def chord_near(time: float) -> int:
        if time > onsets[-1] + _CHANGE:
            return end
        return int(ticks[nearest(onsets, time)])

    spans: list[tuple[int, int]] = []
    lifted = -np.inf
    for down, up in pedal:
        is_change = spans and down - lifted < _CHANGE
        start = spans[-1][1] if is_change else chord_near(down - _FOOT_LAG)
        stop, lifted = chord_near(up), up
        if stop > start and (not spans or start >= spans[-1][1]):
            spans.append((start, stop))
    return spans
