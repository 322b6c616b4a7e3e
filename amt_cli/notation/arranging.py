"""From a written piece to a page's content. Nothing musical is decided here."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from textwrap import shorten

import numpy as np

from amt_cli.analysis.writing.barring import symbol_beats
from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.music.instrument_names import named_instruments
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.part import Part, empty_part
from amt_cli.music.piece import Piece
from amt_cli.music.signs import Direction
from amt_cli.notation import marks
from amt_cli.notation.beams import beam_groups
from amt_cli.notation.heads import warn_of_unwritable
from amt_cli.notation.pedal import pedal_marks
from amt_cli.notation.repeats import with_long_rests, with_repeats
from amt_cli.notation.score import Bar, Mark, Score, ScorePart
from amt_cli.notation.staves import staves_of
from amt_cli.notation.ticks import Ticks
from amt_cli.settings import PageOptions

_LONGEST_NAME = 32  # letters of a part's name that fit before its staff


def arrange(piece: Piece, page: PageOptions) -> Score:
    """Lay out a notated piece. With `tab`, a part that has strings gets a tablature."""
    ticks = Ticks(piece)
    shown = [part if page.tab else replace(part, strings=()) for part in piece.parts.values()]
    first, *others = with_hands_joined(shown) or [empty_part()]
    bars = _bars(piece, ticks)
    sections = marks.section_marks(piece.sections or (), ticks, bars)
    bars = _with_sections(bars, sections, has_its_lines=piece.stated.is_a_score)

    spoken = piece.spoken or () if any(part is piece.singer for part in piece.parts.values()) else ()
    cut = bisect_left(spoken, piece.end - SIMULTANEOUS, key=lambda timed: timed.start)
    further_bars, stanzas = marks.stanzas_after(bars[-1], spoken[cut:])
    above = [] if first.strings and first.capo else marks.setup_marks(empty_part(), page.capo_fret, bars[0].start)
    above += [*sections, *_tempo_marks(piece, ticks, bars), *marks.jump_marks(bars, piece.all_parts)]
    repeated = () if piece.stated.is_a_score else sections
    above += marks.chord_marks(
        piece.chords or (), ticks, bars, first.instrument.transposition, page.capo_fret, repeated
    )
    above += marks.spoken_marks(spoken[:cut], ticks, bars) + stanzas

    bars += further_bars
    first = replace(first, directions=[*_for_all_players(piece, first), *first.directions])
    parts = [_in_bars(part, piece, ticks, bars, above if part is first else []) for part in (first, *others)]
    headlines = tuple(each.text for part in shown for each in part.directions if each.kind == "headline")
    score = Score(bars, parts, piece.title, piece.composer, page.paper, headlines)
    if page.repeats and not any(bar.leads_elsewhere for bar in piece.bars):
        score = with_repeats(score, piece.sections or (), ticks)
    score = score._replace(is_compact=page.repeats)
    return with_long_rests(score) if page.repeats or len(piece.parts) < len(piece.all_parts) else score


def _bars(piece: Piece, ticks: Ticks) -> list[Bar]:
    """An upbeat begins on the beat of its first note. Beams follow the beats on which the piece's notes begin."""
    bars = [Bar(bar, ticks.at(bar.number), ticks.of(bar.length), ticks.quarter) for bar in piece.bars]
    notes = [note for part in piece.all_parts for note in part.notes if note.has_a_head]
    on_beats = Counter(
        (metre, note.place // metre.beat)
        for note in notes
        if note.bar is not None and note.place is not None and (metre := piece.ruler.bar(note.bar).metre).beat < 1
        if note.place % metre.beat == 0
    )
    metres = {bar.metre for bar in piece.bars}
    groups = {
        metre: beam_groups(metre, np.array([on_beats[metre, beat] for beat in range(metre.beats)])) for metre in metres
    }
    bars = [bar._replace(beam_groups=groups[bar.written.metre]) for bar in bars]
    upbeat = bars[0]
    if upbeat.is_lead_in and not upbeat.written.is_uncounted and upbeat.written.length == upbeat.written.metre.bar:
        begins = [ticks.start_of(note) for note in notes if note.bar == 0] + [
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
    bars = [bar._replace(begins_section=bar.start in starts) for bar in bars]
    for index, following in enumerate([] if has_its_lines else bars[1:]):
        if following.begins_section or following.written.key.fifths != bars[index].written.key.fifths:
            bars[index] = bars[index].with_signs(line=bars[index].written.line or "light-light")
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


def _in_bars(part: Part, piece: Piece, ticks: Ticks, bars: Sequence[Bar], above: Sequence[Mark]) -> ScorePart:
    warn_of_unwritable(part)
    staves, added = staves_of(part, bars, ticks, piece.stated.is_a_score)
    directions = [each for each in part.directions if each.kind != "tempo" or _has_its_tempi(piece)]
    own = [*marks.setup_marks(part, part.capo if part.strings else 0, bars[0].start), *above, *added]
    own += marks.written_marks(part, directions, ticks)
    if not (part.instrument.is_drums or any(each.kind == "pedal" for each in directions)):
        own += pedal_marks(part, ticks)
    is_numbered = part.instrument.track and part.name.startswith(part.instrument.track)  # as a second Violin is
    name = part.name if is_numbered else part.instrument.track
    is_a_take = len(piece.all_parts) == 1 and part.instrument.clef == "grand" and not piece.stated.is_a_score
    if not name or (is_a_take and not part.instrument.program and not named_instruments({0: name})):
        name = "Piano"  # a recorder names its only track for the file, the player or the day
    name = shorten(name, _LONGEST_NAME, placeholder="…") if " " in name[:_LONGEST_NAME] else name[:_LONGEST_NAME]
    return ScorePart(part.instrument._replace(track=name), staves, marks.in_bars(own, bars), part.strings, part.capo)
