"""What stands above and below the staves: directions, hairpins, tempo marks and chord symbols."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from amt_cli.analysis.marks.pace import find_slowings, paces_of, usual_paces
from amt_cli.music import bars as written
from amt_cli.music.chord_names import NO_CHORD, ChordSpan
from amt_cli.music.grid import Grid
from amt_cli.music.lyrics import TimedSyllable, as_word, in_lines, in_words
from amt_cli.music.part import Part
from amt_cli.music.pitch import parse_tuning, pitch_name
from amt_cli.music.section import Section
from amt_cli.music.signatures import Metre
from amt_cli.music.signs import BETWEEN_HEADS, Direction, Span
from amt_cli.notation.chord_shapes import Diagram
from amt_cli.notation.chord_symbols import NOTHING_PLAYED, shape_name, shifted, symbol_of
from amt_cli.notation.score import Bar, Mark, PrintedChord, SpanEnd
from amt_cli.notation.ticks import Ticks
from amt_cli.runtime.arrays import Array, nearest
from amt_cli.settings import DEFAULT_TEMPO, USUAL_PAGE, PageOptions

_LINES_OF_A_BLOCK, _BARS_OF_A_BLOCK = 12, 3  # with fewer bars, Verovio would not begin a new system after them
_NEW_TEMPO, _HELD_TEMPI = 0.02, 0.7  # the log ratio that is another tempo, and the share of the beats at held ones
_WHOLE = 1e-3  # from a whole number
_SHORTEST_LINE = 8  # of a quarter note, for a hairpin that a file has given no length
_JUMP_WORDS = {"to coda": "To Coda", "fine": "Fine", "da capo": "D.C.", "dal segno": "D.S."}


def in_bars(marks: Iterable[Mark], bars: Sequence[Bar]) -> list[list[Mark]]:
    """Sort marks into their bars. What ends on a bar line belongs to the bar before, but a pedal only at a repeat.

    Those before the first bar stand at its start, and those after the last at its end.
    """
    starts, placed = [bar.start for bar in bars], [list[Mark]() for _ in bars]
    joins = {bar.start for bar in bars if bar.written.begins_ending or bar.written.begins_repeat}
    joins |= {bar.start + bar.length for bar in bars if bar.written.passes}
    for mark in sorted(marks, key=lambda mark: (mark.tick, not mark.ends_something, mark.kind != "clef")):
        ends_before = mark.ends_its_bar or (mark.ends_something and (mark.kind != "pedal" or mark.tick in joins))
        index = max(bisect_right(starts, mark.tick - ends_before) - 1, 0)
        placed[index].append(mark._replace(tick=min(max(mark.tick - starts[index], 0), bars[index].length)))
    return placed


def written_marks(part: Part, near: Part, directions: Iterable[Direction], ticks: Ticks) -> list[Mark]:
    """Place the directions, and the spans that run along a staff between the notes that are `near`.

    A release matches the way the pedal was marked.
    """
    marks, lowest = [], part.staves - 1
    has_a_line = False
    for each in sorted(directions, key=lambda each: (each.bar, each.place, each.text != "stop")):
        text = "sign-stop" if each.kind == "pedal" and each.text == "stop" and not has_a_line else each.text
        has_a_line = text != "sign" if each.kind == "pedal" and text in ("start", "sign") else has_a_line
        if each.kind not in ("clef", "fermata", "headline"):
            mark = Mark(ticks.at(each.bar, each.place), each.kind, text, min(each.staff, lowest), each.side, each.style)
            marks.append(mark._replace(ends_its_bar=each.place == ticks.ruler.bar(each.bar).length and text != "start"))
    for number, span, start, stop in span_ticks(near, ticks):
        for tick, is_start in (start, True), (max(stop, start + ticks.quarter // _SHORTEST_LINE), False):
            marks.append(
                Mark(tick, "span", "", min(span.staff, lowest), span.side, span=SpanEnd(span.kind, number, is_start))
            )
    return marks


def jump_marks(bars: Sequence[Bar], all_bars: Sequence[Bar], parts: Iterable[Part]) -> Iterator[Mark]:
    """Print the jumps, and the counts of repeats, for which the piece has no sign or words of its own."""
    is_folded = not all(bar.is_printed for bar in all_bars)
    directions = [each for part in parts for each in part.directions if not is_folded]
    said = {(each.bar, each.kind) for each in directions if each.is_for_all or each.kind != "words"}
    jumps = {*bar.written.jumps for bar in all_bars}
    goal = " al Coda" if "to coda" in jumps else " al Fine" if "fine" in jumps else ""
    for bar in bars:
        number, passes, words = bar.written.number, bar.written.passes, []
        for jump in bar.written.jumps:
            if jump in written.TARGETS:
                sign = Mark(bar.start, "segno" if jump == "segno" else "coda")
                yield from [] if (number, sign.kind) in said else [sign]
            elif not {(number, "words"), (number, "coda")} & said:
                words.append(_JUMP_WORDS[jump] + goal * (jump in ("da capo", "dal segno")))
        is_counted = bar.written.ends_ending or any(
            each.bar == number and str(passes) in each.text for each in directions
        )
        for text in [f"Play {passes} times"] * (passes > 2 and not is_counted) + words:
            yield Mark(bar.start + bar.length, "words", text, style="bold", ends_its_bar=True)


def span_ticks(part: Part, ticks: Ticks) -> Iterator[tuple[int, Span, int, int]]:
    """Yield each span that runs along a staff, with its number, its start and its stop."""
    for number, span in enumerate(part.spans):
        if span.kind not in BETWEEN_HEADS and part.holds(span):
            start, stop = (
                ticks.start_of(part.by_id[end.note]) + ticks.of(end.after) for end in (span.start, span.stop)
            )
            yield number, span, min(start, stop), max(start, stop)


def speed_marks(ticks: Ticks) -> list[Mark]:
    """A score prints its own tempo marks. These only say how fast it is played."""
    tempi = ticks.ruler.grid.tempo_map()
    speeds = (60 * np.diff(tempi.quarters) / np.diff(tempi.seconds)).round(4).tolist()
    changes = zip(tempi.seconds.tolist(), speeds, [DEFAULT_TEMPO, *speeds], strict=False)
    return [Mark(ticks.near(time), "speed", f"{speed:.8g}") for time, speed, before in changes if speed != before]


def tempo_marks(ticks: Ticks, bars: Sequence[Bar]) -> list[Mark]:
    """Mark the usual tempo of each long section, or else each of a file's own tempi that it holds for a bar or more."""
    marks: list[Mark] = []
    for beat, bpm, metre in _tempi(ticks.ruler, bars[0].start / ticks.quarter):
        marks += _metronome(ticks.at_beat(beat) if marks else bars[0].start, bpm, metre)
    return marks


@lru_cache(maxsize=1)  # the editor asks again after each edit
def _tempi(ruler: written.Ruler, start: float) -> list[tuple[int, float, Metre]]:
    """Return each tempo from `start` (quarter notes) on: its first beat, its beats a minute, and their metre."""
    grid = ruler.grid
    first, last = ruler.beats([start, ruler.lines[-1]]).round().astype(int).tolist()
    beats = np.arange(first, max(last, first + 1))
    paces = paces_of(grid, beats)
    if not (by_start := _held_tempi(paces, beats, grid) if grid.stated or grid.is_exact else {}):
        lines = np.array(grid.bar_lines(first, last)) - first
        changes = {int(lines[nearest(lines, beat)]) for beat in np.flatnonzero(np.diff(usual_paces(paces))).tolist()}
        changes |= {beat - first for beat, metre in grid.metre_changes if metre.beat != grid.metre_at(beat - 1).beat}
        edges = [0, *sorted(change for change in changes if 0 < change < len(beats)), len(beats)]
        if len(edges) == 2:
            return [(first, grid.bpm, grid.metre_at(first))]
        by_start = {begins: float(np.median(paces[begins:stop])) for begins, stop in pairwise(edges)}
    tempi, in_force = list[tuple[int, float, Metre]](), np.inf
    for begins, pace in by_start.items():
        metre = grid.metre_at(first + begins)
        if abs(pace - in_force) > _NEW_TEMPO or metre.beat != tempi[-1][2].beat:
            tempi.append((first + begins, 60 / np.exp(pace) / float(metre.beat), metre))
            in_force = pace
    return tempi


def _held_tempi(paces: Array, beats: Array, grid: Grid) -> dict[int, float]:
    """Return the paces by where they begin, less the steps of a slowing; or none, if the tempo is seldom held."""
    edges = [0, *(np.flatnonzero(np.abs(np.diff(paces)) > 1e-3) + 1).tolist(), len(beats)]
    held = {start: stop for start, stop in pairwise(edges) if stop - start >= grid.metre_at(beats[start]).beats}
    if sum(stop - start for start, stop in held.items()) < _HELD_TEMPI * len(beats):
        return {}
    slowings = list(find_slowings(paces, 0))
    return {
        start: float(paces[start])
        for start, stop in held.items()
        if not any(0 < slowing.start <= start and stop <= slowing.stop for slowing in slowings)
    }


def _metronome(tick: int, bpm: float, metre: Metre) -> list[Mark]:
    """It is played as it is marked, unless the quarter notes a minute were a whole number, as a sequencer's are."""
    quarters = bpm * float(metre.beat)
    speed = round(quarters) if abs(quarters - round(quarters)) < _WHOLE else round(bpm) * metre.beat
    return [Mark(tick, "tempo", f"{metre.beat}={bpm:.0f}"), Mark(tick, "speed", f"{float(speed):g}")]


def chord_marks(
    chords: Sequence[ChordSpan],
    ticks: Ticks,
    bars: Sequence[Bar],
    higher: int,
    page: PageOptions,
    entries: Sequence[int],
    diagrams: Iterable[Diagram],
) -> list[Mark]:
    """Place the chord symbols.

    They are written so many semitones `higher`, like the staff under them. With a capo, each has its shape too.

    The chord in force is named again at the ticks of the `entries`, where a player may come in.
    """
    starts, end = [bar.start for bar in bars], bars[-1].start + bars[-1].length
    labels = {max(tick, bars[0].start): chord.label for chord in chords if (tick := ticks.near(chord.start)) < end}
    for entry in entries:
        if before := [tick for tick in labels if tick <= entry]:
            labels[entry] = labels[max(before)]
    marks, unseen = [], {diagram.symbol: diagram for diagram in diagrams}
    for tick, label in sorted(labels.items()):
        key = bars[bisect_right(starts, tick) - 1].written.key
        if label != NO_CHORD:
            name = shifted(label, key, higher)
            shape = shape_name(shifted(label, key, -page.capo_fret), page.chord_names)
            symbol = symbol_of(name, key.transposed(higher), page.chord_names)
            printed = PrintedChord(symbol, str(shape) if page.capo_fret else "", unseen.pop(shape, None))
            marks.append(Mark(tick, "chord", name.label, chord=printed))
        elif tick > bars[0].start:
            marks.append(Mark(tick, "chord", label, chord=PrintedChord(NOTHING_PLAYED)))
    return marks


def section_marks(sections: Sequence[Section], ticks: Ticks, bars: Sequence[Bar]) -> list[Mark]:
    """Put each section's name at the nearest bar line."""
    starts = np.array([bar.start for bar in bars] + [bars[-1].start + bars[-1].length], float)
    names = {nearest(starts, ticks.exactly(section.start)): section.name or section.letter for section in sections}
    return [Mark(bars[index].start, "section", name) for index, name in names.items() if index < len(bars)]


def stanzas_after(last: Bar, syllables: Sequence[TimedSyllable]) -> tuple[list[Bar], list[Mark]]:
    """Print the words that come after the last note line by line. Each block stands under a system of empty bars."""
    lines = [" ".join(as_word(word).text for word in in_words(line)) for line in in_lines(syllables)]
    metre = last.written.metre
    plain = written.Bar(0, last.written.end, last.written.end, metre.bar, metre, last.written.key)
    empty = Bar(plain, 0, 0, last.beat * metre.beats, last.quarter)
    bars: list[Bar] = []
    stanzas = []
    for first in range(0, len(lines), _LINES_OF_A_BLOCK):
        start = last.start + last.length + len(bars) * empty.length
        stanzas.append(Mark(start, "spoken", "\n".join(lines[first : first + _LINES_OF_A_BLOCK])))
        for number in range(_BARS_OF_A_BLOCK):
            bar = empty.with_signs(number=last.written.number + len(bars) + 1)
            bars.append(
                bar._replace(
                    order=last.order + len(bars) + 1, start=start + number * empty.length, begins_section=number == 0
                )
            )
    return bars, stanzas


def spoken_marks(spoken: Sequence[TimedSyllable], ticks: Ticks, bars: Sequence[Bar]) -> list[Mark]:
    """Words that have no notes stand under their bar."""
    starts = [bar.start for bar in bars]
    words = (as_word(syllables) for syllables in in_words(spoken))
    by_bar = groupby(words, key=lambda word: max(bisect_right(starts, ticks.exactly(word.start)) - 1, 0))
    return [Mark(starts[index], "spoken", " ".join(word.text for word in words)) for index, words in by_bar]


def setup_marks(strings: tuple[int, ...], capo: int, tick: int) -> list[Mark]:
    """What a player must do first: put a capo on, or tune the strings otherwise."""
    words = ". ".join(filter(None, (f"Capo {capo}" if capo else "", tuning_words(strings))))
    return [Mark(tick, "setup", words, side="above", style="bold")] if words else []


def tuning_words(strings: tuple[int, ...]) -> str:
    """Name the open strings, unless they are the usual ones."""
    usual = [tuple(parse_tuning(text)) for text in (USUAL_PAGE.guitar_tuning, USUAL_PAGE.bass_tuning)]
    names = " ".join(pitch_name(pitch).rstrip("-0123456789") for pitch in strings)
    return f"Tuning: {names}" if strings and strings not in usual else ""
