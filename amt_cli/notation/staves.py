"""A part's staves, bar by bar: their voices, clefs, 8va lines, accidentals and beams."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, groupby

from amt_cli.music.part import Part
from amt_cli.music.signs import OCTAVE_LINES
from amt_cli.notation.beams import add_beams
from amt_cli.notation.clefs import GRAND_STAFF, Clefs, change_within, choose_clefs, clefs_of
from amt_cli.notation.heads import show_accidentals
from amt_cli.notation.marks import span_ticks
from amt_cli.notation.score import Bar, Bracket, Entry, Mark, SpanEnd, Staff, Voice
from amt_cli.notation.stems import Heads, Stem, pitches_on, stems_by_voice
from amt_cli.notation.tablature import as_tablature
from amt_cli.notation.ticks import Ticks
from amt_cli.notation.voices import by_bar, filled, share_a_staff

_ABOVE_THE_STAFF, _FAR_ABOVE = 77, 93  # MIDI pitches: the treble staff's top line, and over four ledger lines

Voices = list[list[Voice]]  # for each staff of one bar


def staves_of(
    part: Part, near: Part, bars: Sequence[Bar], ticks: Ticks, is_a_score: bool
) -> tuple[list[list[Staff]], list[Mark]]:
    """Return each bar's staves, and the marks for the clefs within bars and for the 8va lines that were added.

    `near` is the part with only the notes that those bars need.
    """
    in_bars = list(_voices(part, near, bars, ticks, is_a_score))
    marks: list[Mark] = []
    by_staff = [
        _with_clefs(part, staff, clefs, in_bars, bars, ticks, marks) for staff, clefs in enumerate(clefs_of(part))
    ]
    _lower_under_octave_lines(near, in_bars, bars, ticks)
    for staves, bar in zip(in_bars, bars, strict=True):
        voices = [*staff for staff in staves]
        for staff in range(0 if part.instrument.is_drums else len(staves)):
            show_accidentals(voices, staff, bar.written.key.transposed(part.instrument.transposition))
        for voice in voices:
            add_beams(voice.entries, bar)
    if part.strings and len(by_staff) == 1:
        by_staff.append(as_tablature(by_staff[0], count(len(part.spans) + len(marks))))
    return list(map(list, zip(*by_staff, strict=True))), marks


def _voices(part: Part, near: Part, bars: Sequence[Bar], ticks: Ticks, is_a_score: bool) -> Iterator[Voices]:
    heads, first = Heads(part, near, ticks, is_a_score), bars[0].written.number
    stems = {
        line: by_bar(voice_stems, bars)
        for line, voice_stems in sorted(stems_by_voice(near.notes, part.staves, ticks).items())
    }
    stated, fermatas = defaultdict(list), defaultdict(list)
    for tuplet in (tuplet for tuplet in part.tuplets if 0 <= tuplet.bar - first < len(bars)):
        start = ticks.at(tuplet.bar, tuplet.place) - bars[tuplet.bar - first].start
        bracket = Bracket(start, start + ticks.of(tuplet.length), tuplet.actual, tuplet.normal, tuplet.shows)
        stated[tuplet.bar - first, tuplet.staff, tuplet.voice].append(bracket)
    for each in (
        direction
        for direction in part.directions
        if direction.kind == "fermata" and 0 <= direction.bar - first < len(bars)
    ):
        fermatas[each.bar - first, each.staff].append(ticks.at(each.bar, each.place) - bars[each.bar - first].start)

    for index, bar in enumerate(bars):
        staves: Voices = []
        for staff in range(part.staves):
            present: dict[int, list[Stem]] = {1: []}
            present |= {
                voice: by_index[index]
                for (home, voice), by_index in stems.items()
                if home == staff and index in by_index
            }
            breaks = fermatas[index, staff]
            staves.append(
                [
                    Voice(voice, filled(bar_stems, bar, heads, stated[index, staff, voice], breaks))
                    for voice, bar_stems in present.items()
                ]
            )
        for staff, voices in enumerate(staves):
            others = (entry for other in staves if other is not voices for voice in other for entry in voice.entries)
            visitors = [entry for entry in others if any(head.staff == staff for head in entry.heads)]
            share_a_staff(voices, staff, visitors, bar)
            if part.instrument.is_drums and len(voices) == 1:
                for entry in voices[0].entries:
                    entry.stems = "up"
            for tick in fermatas[index, staff]:
                _add_fermata(voices, tick)
        yield staves


def _add_fermata(voices: Sequence[Voice], tick: int) -> None:
    """Put it over a rest at that place, or else over whatever sounds then."""
    there = [entry for voice in voices for entry in voice.entries if entry.start <= tick <= entry.start + entry.length]
    entry = min(
        there, key=lambda each: (each.start != tick, bool(each.heads), each.has_fermata, each.hidden, -each.start)
    )
    if entry.heads:
        entry.heads[0].marks += ("fermata",)
    else:
        entry.has_fermata, entry.hidden = True, False


def _with_clefs(
    part: Part,
    staff: int,
    clefs: Clefs,
    in_bars: Sequence[Voices],
    bars: Sequence[Bar],
    ticks: Ticks,
    marks: list[Mark],
) -> list[Staff]:
    """Give a staff a score's own clefs, or else those that save ledger lines. Changes within bars go to `marks`."""
    stated = {
        ticks.at(each.bar, each.place): each.text
        for each in part.directions
        if (each.kind, each.staff) == ("clef", staff)
    }
    if stated:
        return list(_with_stated_clefs(stated, clefs.usual, staff, in_bars, bars, marks))
    entries = [[entry for voices in staves for voice in voices for entry in voice.entries] for staves in in_bars]
    chosen = choose_clefs([pitches_on(staff, entry) for entry in entries], clefs)
    adds_octaves = not any(span.kind in OCTAVE_LINES and span.staff == staff for span in part.spans)
    result = []
    for staves, bar, clef, all_entries in zip(in_bars, bars, chosen, entries, strict=True):
        voices, last_clef = staves[staff], clef
        own = [entry for entry in voices[0].entries if entry.length]
        is_alone = len(voices) == 1 and pitches_on(staff, all_entries) == [
            head.pitch for entry in voices[0].entries for head in entry.heads
        ]
        if clefs in GRAND_STAFF and is_alone:
            if change := change_within(own, clef, bar.beat):
                clef, tick, last_clef = change
                marks.append(Mark(bar.start + tick, "clef", last_clef, staff))
            elif clef == "treble" and adds_octaves:
                marks += _octave_lines(voices[0].entries, staff, bar, count(len(part.spans) + len(marks)))
        result.append(Staff(clef, last_clef, voices))
    return result


def _with_stated_clefs(
    stated: dict[int, str], clef: str, staff: int, in_bars: Sequence[Voices], bars: Sequence[Bar], marks: list[Mark]
) -> Iterator[Staff]:
    changes = sorted(stated.items(), reverse=True)
    for staves, bar in zip(in_bars, bars, strict=True):
        while changes and changes[-1][0] <= bar.start:
            _, clef = changes.pop()
        first = clef
        while changes and changes[-1][0] < bar.start + bar.length:
            tick, clef = changes.pop()
            marks.append(Mark(tick, "clef", clef, staff))
        yield Staff(first, clef, staves[staff])


def _octave_lines(entries: Sequence[Entry], staff: int, bar: Bar, numbers: Iterator[int]) -> Iterator[Mark]:
    """Beats that lie wholly above the treble staff, and reach far above it, are written an octave lower."""

    def lies_high(beat: Sequence[Entry]) -> bool:
        return min(entry.heads[0].pitch for entry in beat) >= _ABOVE_THE_STAFF

    sounding = (entry for entry in entries if entry.heads)
    beats = [list(beat) for _, beat in groupby(sounding, key=lambda entry: entry.start // bar.beat)]
    for is_high, run in groupby(beats, key=lies_high):
        passage = [*beat for beat in run]
        if is_high and max(entry.heads[-1].pitch for entry in passage) >= _FAR_ABOVE and passage[-1].length:
            number = next(numbers)
            for tick, is_start in (passage[0].start, True), (passage[-1].start + passage[-1].length, False):
                yield Mark(bar.start + tick, "span", staff=staff, span=SpanEnd("8va", number, is_start))
            for head in (head for entry in passage for head in entry.heads):
                head.octaves_lower = 1


def _lower_under_octave_lines(part: Part, in_bars: Sequence[Voices], bars: Sequence[Bar], ticks: Ticks) -> None:
    for _, span, start, stop in span_ticks(part, ticks):
        for staves, bar in zip(in_bars, bars, strict=True) if span.kind in OCTAVE_LINES else ():
            if bar.start < stop and start < bar.start + bar.length:
                entries = (entry for voices in staves for voice in voices for entry in voice.entries)
                for head in (
                    head for entry in entries if start <= bar.start + entry.start < stop for head in entry.heads
                ):
                    head.octaves_lower = OCTAVE_LINES[span.kind] if head.staff == span.staff else head.octaves_lower
