"""From a written piece to a page's content. Nothing musical is decided here."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from textwrap import shorten

import numpy as np
from msgspec import structs

from amt_cli.analysis.writing.barring import symbol_beats
from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.instrument_names import named_instruments
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.part import Part, empty_part
from amt_cli.music.piece import Piece
from amt_cli.music.signs import Direction
from amt_cli.notation import marks
from amt_cli.notation.beams import beam_groups
from amt_cli.notation.chord_shapes import diagram_strings, diagrams_of
from amt_cli.notation.folding.likeness import is_sequenced
from amt_cli.notation.folding.seams import with_later_names, without_later_passes
from amt_cli.notation.grooves import with_repeat_bars
from amt_cli.notation.heads import warn_of_unwritable
from amt_cli.notation.long_rests import with_long_rests
from amt_cli.notation.pedal import pedal_marks
from amt_cli.notation.percussion import DrumHeads, without_covered_hi_hats
from amt_cli.notation.score import Bar, Mark, Score, ScorePart
from amt_cli.notation.staves import staves_of
from amt_cli.notation.ticks import Ticks
from amt_cli.settings import PageOptions

_WHOLE = slice(None)
_LONGEST_NAME = 32  # letters of a part's name that fit before its staff


def arrange(piece: Piece, page: PageOptions, window: slice = _WHOLE) -> Score:
    """Lay out a notated piece. With `tab`, a part that has strings gets a tablature.

    A `window` takes only some bars, by their indices, and spares the work for the others. What reaches into it from
    outside gathers in its first and last bars. Where repeats are folded, it has as many of the bars that are left.
    """
    ticks = Ticks(piece)
    shown = [part if page.tab or not part.strings else replace(part, strings=()) for part in piece.parts.values()]
    is_heard = bool(piece.origin and piece.origin.recording)
    shown = [without_covered_hi_hats(part) if is_heard and part.instrument.is_drums else part for part in shown]
    first, *others = with_hands_joined(shown) or [empty_part()]
    bars = _bars(piece, ticks)
    sections = with_later_names(marks.section_marks(piece.sections or (), ticks, bars), bars)
    bars = _with_sections(bars, sections, has_its_lines=piece.stated.is_a_score)

    spoken = piece.spoken or () if piece.spoken and any(part is piece.singer for part in piece.parts.values()) else ()
    cut = bisect_left(spoken, piece.end - SIMULTANEOUS, key=lambda timed: timed.start)
    further_bars, stanzas = marks.stanzas_after(bars[-1], spoken[cut:])
    laid_out = _within(window, [*bars, *further_bars])

    is_for_a_drummer = first.instrument.is_drums and not others
    if all(part.instrument.family in ("bass", "drums") for part in (first, *others)):  # the capo is the guitarist's
        page = structs.replace(page, capo=0, diagrams=False)
    has_its_own_setup = first.strings and first.instrument.family == "guitar"
    above = [] if has_its_own_setup else marks.setup_marks(diagram_strings(page), page.capo_fret, bars[0].start)
    above += [*sections, *_tempo_marks(piece, ticks, bars), *marks.jump_marks(laid_out, bars, piece.all_parts)]
    entries = [*(() if piece.stated.is_a_score else (mark.tick for mark in sections)), *_entries(bars)]
    chords = () if is_for_a_drummer else _chords_under(laid_out, piece.chords or ())
    diagrams = diagrams_of(piece.chords or (), piece.ruler.grid, page)
    above += marks.chord_marks(chords, ticks, bars, first.instrument.transposition, page, entries, diagrams)
    above += marks.spoken_marks(spoken[:cut], ticks, bars) + stanzas

    parts = [_in_bars(first, piece, ticks, laid_out, above, _for_all_players(piece, first))]
    parts += [_in_bars(part, piece, ticks, laid_out) for part in others]
    headlines = tuple(each.text for part in shown for each in part.directions if each.kind == "headline")
    score = without_later_passes(
        Score(laid_out, parts, piece.title, piece.composer, page.paper, headlines, page.repeats, diagrams)
    )
    score = with_long_rests(score) if page.repeats or len(piece.parts) < len(piece.all_parts) else score
    if not is_for_a_drummer:
        return score
    score = score._replace(drum_key=DrumHeads([note.pitch for note in first.notes]).key)
    has_signs = page.repeat_bars and window == _WHOLE and not piece.stated.is_a_score
    return with_repeat_bars(score, levels=not is_sequenced(piece)) if has_signs else score


def _within(window: slice, bars: list[Bar]) -> list[Bar]:
    """Return the bars from the window's first to its last printed one, and any later pass that follows that."""
    if window == _WHOLE:
        return bars
    printed = [bar.order for bar in bars if bar.is_printed]
    first = max(bisect_right(printed, window.start) - 1, 0)
    return bars[printed[first] : [*printed, len(bars)][min(first + window.stop - window.start, len(printed))]]


def _entries(bars: Sequence[Bar]) -> list[int]:
    """Return the ticks at which the players of a folded page may come from another bar than the one before."""
    after_seams = [bar.start for before, bar in pairwise(bars) if not before.is_printed]
    landings = [bar.start for bar in bars if bar.written.begins_repeat or "segno" in bar.written.jumps]
    return [] if all(bar.is_printed for bar in bars) else [*after_seams, *landings]


def _chords_under(bars: Sequence[Bar], chords: Sequence[ChordSpan]) -> Sequence[ChordSpan]:
    """Return the chords of some bars, from the last that begins before them."""
    first, stop = (
        bisect_left(chords, time, key=lambda chord: chord.start)
        for time in (bars[0].written.start, bars[-1].written.end)
    )
    return chords[max(first - 1, 0) if bars[0].order else 0 : stop + 1]


def _bars(piece: Piece, ticks: Ticks) -> list[Bar]:
    """An upbeat begins on the beat of its first note. Beams follow the beats on which the piece's notes begin."""
    metres = {bar.metre for bar in piece.bars}
    notes = [*part.notes for part in piece.all_parts]
    on_beats = Counter(
        (metre, note.place // metre.beat)
        for note in (notes if any(metre.beat < 1 for metre in metres) else ())
        if note.bar is not None and note.place is not None and (metre := piece.ruler.bar(note.bar).metre).beat < 1
        if note.has_a_head and note.place % metre.beat == 0
    )
    groups = {
        metre: beam_groups(metre, np.array([on_beats[metre, beat] for beat in range(metre.beats)])) for metre in metres
    }
    bars = [
        Bar(bar, index, start, stop - start, ticks.quarter, groups[bar.metre])
        for index, (bar, (start, stop)) in enumerate(zip(piece.bars, pairwise(ticks.lines), strict=True))
    ]
    upbeat = bars[0]
    if upbeat.is_lead_in and not upbeat.written.is_uncounted and upbeat.written.length == upbeat.written.metre.bar:
        begins = [ticks.start_of(note) for note in notes if note.bar == 0 and note.has_a_head] + [
            ticks.at_beat(beat) for beat in sorted(symbol_beats(piece))[:1]
        ]
        silent = max(min([*begins, upbeat.length - 1]), 0) // upbeat.beat * upbeat.beat
        as_one = (upbeat.written.metre.beats,) if upbeat.written.metre.beat < 1 else ()
        upbeat = upbeat._replace(start=silent, length=upbeat.length - silent, beam_groups=as_one)
        bars[0] = upbeat.with_signs(is_uncounted=True)
    return bars


def _with_sections(bars: Sequence[Bar], sections: Sequence[Mark], has_its_lines: bool) -> list[Bar]:
    """A double bar line stands before a section or a new key, unless a score has said where its own are."""
    starts = {mark.tick for mark in sections}
    bars = [bar._replace(begins_section=True) if bar.start in starts else bar for bar in bars]
    for bar, following in pairwise([] if has_its_lines else [bar for bar in bars if bar.is_printed]):
        if following.begins_section or following.written.key.fifths != bar.written.key.fifths:
            bars[bar.order] = bar.with_signs(line=bar.written.line or "light-light")
    return bars


def _has_its_tempi(piece: Piece) -> bool:
    return piece.stated.is_a_score and piece.ruler.grid.stated is not None


def _tempo_marks(piece: Piece, ticks: Ticks, bars: Sequence[Bar]) -> list[Mark]:
    swing = [Mark(bars[0].start, "swing", "Swing")] if piece.ruler.grid.swing else []
    return (marks.speed_marks(ticks) if _has_its_tempi(piece) else marks.tempo_marks(ticks, bars)) + swing


def _for_all_players(piece: Piece, first: Part) -> Iterator[Direction]:
    """Yield the words of tempo and their like that only a part which is not printed has."""
    printed = {each[:4] for part in (first, *piece.parts.values()) for each in part.directions}
    for each in (each for part in piece.all_parts for each in part.directions):
        if each.is_for_all and each[:4] not in printed:
            printed.add(each[:4])
            yield each._replace(staff=0)


def _in_bars(
    part: Part,
    piece: Piece,
    ticks: Ticks,
    bars: Sequence[Bar],
    above: Sequence[Mark] = (),
    borrowed: Iterable[Direction] = (),
) -> ScorePart:
    warn_of_unwritable(part)
    near = _near(bars, part)
    staves, added = staves_of(part, near, bars, ticks, piece.stated.is_a_score)
    directions = [each for each in (*borrowed, *part.directions) if each.kind != "tempo" or _has_its_tempi(piece)]
    own = [*marks.setup_marks(part.strings, part.capo if part.strings else 0, bars[0].start), *above, *added]
    numbers = range(bars[0].written.number, bars[-1].written.number + 1)
    own += marks.written_marks(part, near, (each for each in directions if each.bar in numbers), ticks)
    if not (part.instrument.is_drums or any(each.kind == "pedal" for each in directions)):
        own += pedal_marks(part, ticks, bars)
    is_numbered = part.instrument.track and part.name.startswith(part.instrument.track)  # as a second Violin is
    name = part.name if is_numbered else part.instrument.track
    is_a_take = len(piece.all_parts) == 1 and part.instrument.clef == "grand" and not piece.stated.is_a_score
    if not name or (is_a_take and not part.instrument.program and not named_instruments({0: name})):
        name = "Piano"  # a recorder names its only track for the file, the player or the day
    name = shorten(name, _LONGEST_NAME, placeholder="…") if " " in name[:_LONGEST_NAME] else name[:_LONGEST_NAME]
    return ScorePart(part.instrument._replace(track=name), staves, marks.in_bars(own, bars), part.strings, part.capo)


def _near(bars: Sequence[Bar], part: Part) -> Part:
    """Return a part with only the notes that are written in some bars, or sound on into them."""
    first, last, start = bars[0].written.number, bars[-1].written.number, bars[0].written.start
    return part.with_notes(
        note for note in part.notes if (first <= (note.bar or 0) or note.offset > start) and (note.bar or 0) <= last
    )
