"""A score from its first bar to its last, as a player goes through it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.stated import grid_of_bars
from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.playing.ornaments import with_ornaments_played
from amt_cli.editing.playing.pedalling import presses_of
from amt_cli.music.bars import Bar, Ruler
from amt_cli.music.grid import TempoMap
from amt_cli.music.lyrics import NOTHING_SUNG
from amt_cli.music.note import DECIMALS, EXACT_DECIMALS, Note, Syllable, by_onset_and_pitch, without_written_form
from amt_cli.music.order import playing_order
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.music.piece import AnyPiece, Piece, Spanning

_TOUCHING = 1e-3  # s


class _Run(NamedTuple):
    """Bars that are played one after another, just as they are written."""

    bars: list[Bar]
    shift: float  # s by which they are played later than they are written


def played_out(piece: AnyPiece) -> AnyPiece:
    """Return the performance that a piece stands for. It has no written form.

    Only a score's differs from its notes. Anything else holds what was played already.
    """
    if not (piece.stated.is_a_score and piece.bars):
        return piece
    piece = notated(piece)
    ruler, runs = piece.ruler, list(_runs(piece.bars))
    if len(runs) > 1 and "fine" in runs[-1].bars[-1].jumps:
        runs[-1].bars[-1] = _up_to_its_fine(runs[-1].bars[-1], piece)
    parts = tuple(_played(part, runs, ruler) for part in piece.all_parts)
    played = replace(piece, all_parts=parts, bars=(), stated=piece.stated._replace(is_a_score=False))
    if [run.bars for run in runs] == [list(piece.bars)]:
        return played
    bars = [bar._replace(start=bar.start + run.shift, end=bar.end + run.shift) for run in runs for bar in run.bars]
    grid = replace(grid_of_bars(bars, _tempi(runs, ruler)), swing=ruler.grid.swing)
    chords = piece.chords and _repeated(piece.chords, runs)
    return replace(played, grid=grid, chords=chords, sections=piece.sections and _repeated(piece.sections, runs))


def _runs(bars: Sequence[Bar]) -> Iterator[_Run]:
    run, shift = list[Bar](), 0.0
    for bar in playing_order(bars):
        if run and bar.number != run[-1].number + 1:
            yield _Run(run, shift)
            run, shift = [], shift + run[-1].end - bar.start
        run.append(bar)
    yield _Run(run or list(bars), shift)


def _up_to_its_fine(bar: Bar, piece: Piece) -> Bar:
    """A Fine within a bar ends the piece there if it follows a fermata. Otherwise it stands over the last note."""
    words = {
        each.place
        for part in piece.all_parts
        for each in part.directions
        if each.bar == bar.number and "fine" in each.text.lower()
    }
    held = (
        note for part in piece.all_parts for note in part.notes if note.bar == bar.number and "fermata" in note.marks
    )
    ends = words.intersection((note.place or 0) + note.length for note in held)
    if not ends:
        return bar
    return bar._replace(length=min(ends), end=float(piece.ruler.seconds(piece.ruler.quarters(bar.number, min(ends)))))


def _tempi(runs: Sequence[_Run], ruler: Ruler) -> TempoMap:
    changes = ruler.grid.tempo_map().seconds
    seconds, quarters = [max(runs[0].bars[0].start, 0)], [0.0]
    for bars, shift in runs:
        start, end = seconds[-1] - shift, bars[-1].end
        times = np.r_[start, changes[(changes > start + _TOUCHING) & (changes < end - _TOUCHING)], end]
        places = ruler.quarters_at(times).round(6)
        quarters += (quarters[-1] + places[1:] - places[0]).tolist()
        seconds += (times[1:] + shift).tolist()
    return TempoMap(np.array(seconds), np.array(quarters))


def _repeated(spans: Sequence[Spanning], runs: Sequence[_Run]) -> list[Spanning]:
    return [
        span._replace(
            start=round(max(span.start, bars[0].start) + shift, DECIMALS),
            end=round(min(span.end, bars[-1].end) + shift, DECIMALS),
        )
        for bars, shift in runs
        for span in spans
        if span.start < bars[-1].end - _TOUCHING and span.end > bars[0].start + _TOUCHING
    ]


def _played(part: Part, runs: Sequence[_Run], ruler: Ruler) -> Part:
    by_bar = defaultdict(list)
    for note in with_ornaments_played(part, ruler):
        by_bar[note.bar].append(note)
    notes, turns = list[Note](), Counter[int]()
    for bars, shift in runs:
        for bar in bars:
            turns[bar.number] += 1
            sung = _with_verse(by_bar[bar.number], turns[bar.number]) if len(runs) > 1 else by_bar[bar.number]
            for note in sung:
                onset, offset = max(note.onset + shift, 0), min(note.offset, bars[-1].end) + shift
                notes += (
                    [note.moved(round(onset, EXACT_DECIMALS), round(offset, EXACT_DECIMALS))] if offset > onset else []
                )
    notes = [without_written_form(note, {"staff"}) for note in _with_half_ties_joined(by_onset_and_pitch(notes))]
    presses = [
        Press(max(down, bars[0].start) + shift, min(up, bars[-1].end) + shift)
        for down, up in presses_of(part, ruler)
        for bars, shift in runs
    ]
    performance = Performance.from_keys(notes, pedal) if (pedal := joined(presses)) else Performance(notes)
    return replace(part, performance=performance, directions=(), spans=(), tuplets=())


def _with_verse(notes: list[Note], turn: int) -> list[Note]:
    """Sing the verse of this turn through a bar, or the last one that it has before that."""
    verses = {syllable.verse for note in notes for syllable in note.syllables}
    if not verses:
        return notes
    verse = max((each for each in verses if each <= turn), default=min(verses))

    def is_sung(syllable: Syllable) -> bool:
        return syllable.verse == verse and syllable.text != NOTHING_SUNG

    return [
        note._replace(syllables=tuple(each._replace(verse=1) for each in note.syllables if is_sung(each)))
        for note in notes
    ]


def _with_half_ties_joined(notes: Sequence[Note]) -> list[Note]:
    """A note that is tied from before a repeat sign, or from before a first ending, is not struck again."""
    kept, latest = list[Note](), dict[int, int]()
    for note in notes:
        before = latest.get(note.pitch)
        if before is not None and "tie-stop" in note.marks and abs(kept[before].offset - note.onset) < _TOUCHING:
            kept[before] = kept[before]._replace(offset=note.offset)
        else:
            latest[note.pitch] = len(kept)
            kept.append(note)
    return kept
