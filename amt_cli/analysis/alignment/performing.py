"""An aligned take as a piece: the score's bars in the order played, at the take's times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count, pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from amt_cli.analysis.alignment.aligning import Course, Passage
from amt_cli.analysis.alignment.extents import LONG_PAUSE
from amt_cli.analysis.metre.stated import grid_of_bars
from amt_cli.music.bars import JUMP_WORDS, Bar
from amt_cli.music.grid import Grid, TempoMap, along
from amt_cli.music.note import DECIMALS, WRITTEN, Note, by_onset_and_pitch
from amt_cli.music.part import Part, pitched
from amt_cli.music.performance import Performance, Press
from amt_cli.music.piece import AnyPiece, Piece, Stated
from amt_cli.music.signs import Direction
from amt_cli.runtime.arrays import Array

_SHORTEST_BEAT = 0.01  # s, as in the rest of a bar that a player has jumped out of
_PLACES = 960  # in a quarter note of a MIDI file
_PLAYED = ("release", "bend", "confidence", "status")
_SHARED = ("bar", "place", "value", "staff", "voice")  # with the note that an ornament or an extra note goes with


class _Run(NamedTuple):
    """A passage, and where its bars go."""

    passage: Passage
    bars: Sequence[Bar]  # as in the score
    shift: int  # what is added to their numbers


def performed(score: AnyPiece, course: Course, pedal: list[Press] | None = None) -> AnyPiece:
    """Write a take out. The score has its bars, and is in the take's key.

    A bar that was only begun is whole, and lacks the notes that were not reached.
    """
    notes = {note.id: note for part in score.all_parts for note in part.notes}
    notes |= _placed([note for note in notes.values() if note.bar is None], score)
    runs, in_quarters, knots = _laid_out(score, course.passages, notes)
    grid, bars = _timed(in_quarters, knots)
    unused, used = count(1 + max(map(int, filter(None, notes)))), set[int | None]()
    owners = {note.id: part.name for part in score.all_parts for note in part.notes}
    played: dict[str, list[Note]] = {part.name: [] for part in score.all_parts}
    ids = []
    for run in runs:
        own = [note.id for note in run.passage.notes if note.status in ("played", "missed")]
        ids.append({old: next(unused) if old in used else old for old in own})
        used.update(own)
        for note in run.passage.notes:
            played[owners[note.id]].append(_written(note, notes[note.id], run, ids[-1], unused, score))
    parts = [_part(part, played[part.name], runs, ids, pedal) for part in pitched(score.all_parts) if played[part.name]]
    unknown: dict[str, Any] = dict.fromkeys(("chords", "sections", "spoken", "source", "history"))
    return replace(score, all_parts=parts, only=(), grid=grid, bars=bars, stated=Stated(key=True), **unknown)


def _placed(notes: Sequence[Note], score: Piece) -> dict[int | None, Note]:
    """Give the notes of a MIDI file their bars and places."""
    ticks = np.round(_PLACES * score.ruler.quarters_at([note.onset for note in notes]))
    lines = np.round(_PLACES * np.array(score.ruler.lines[:-1], float))
    indices = (lines.searchsorted(ticks, "right") - 1).clip(0)
    places = (ticks - lines[indices]).clip(0).astype(int).tolist()
    fractions = {place: Fraction(place, _PLACES) for place in set(places)}
    return {
        note.id: note.having(bar=score.bars[index].number, place=fractions[place])
        for note, index, place in zip(notes, indices.tolist(), places, strict=True)
    }


def _laid_out(
    score: Piece, passages: Sequence[Passage], notes: Mapping[int | None, Note]
) -> tuple[list[_Run], list[Bar], TempoMap]:
    """Return the runs; their bars, with quarter notes in place of seconds; and when those were played."""
    ruler, struck = score.ruler, {note.bar for note in notes.values()}
    runs, bars, seconds, quarters = list[_Run](), list[Bar](), list[float](), list[float]()
    for passage in passages:
        numbers = {notes[note.id].bar or 0 for note in passage.notes}
        first, last = min(numbers), max(numbers)
        end = max(notes[note.id].offset for note in passage.notes)
        while ruler.has(last + 1) and last + 1 not in struck and ruler.bar(last + 1).start < end - 1e-3:
            last += 1
        written, times = passage.knots
        if bars and (pause := times[0] - seconds[-1]) > LONG_PAUSE:
            rest = _plain(bars[-1])._replace(length=bars[-1].metre.bar, label="pause", is_uncounted=True)
            bars += _following(bars, [rest] * ceil(pause / LONG_PAUSE / rest.length), first)
        own = [ruler.bar(number) for number in range(first, last + 1)]
        added = _following(bars, [_plain(bar)._replace(label=bar.name) for bar in own], first)
        bars[-1:] = [bar._replace(line="light-light") for bar in bars[-1:]]
        bars += added
        runs.append(_Run(passage, own, added[0].number - first))
        seconds += times.tolist()
        quarters += (ruler.quarters_at(written) - float(ruler.quarters(first, Fraction(0))) + added[0].start).tolist()
    before, after = passages[0].timing, passages[-1].timing
    start, end = float(before(np.array(runs[0].bars[0].start))), float(after(np.array(runs[-1].bars[-1].end)))
    seconds = [min(max(start, 0), seconds[0]), *seconds, max(end, seconds[-1])]
    return runs, bars, TempoMap(np.array(seconds), np.maximum.accumulate([-1e-9, *quarters, bars[-1].end + 1e-9]))


def _plain(bar: Bar) -> Bar:
    line = None if bar.passes or bar.line == "light-heavy" else bar.line
    return bar._replace(begins_repeat=False, passes=0, begins_ending=(), ends_ending=None, jumps=(), line=line)


def _following(bars: Sequence[Bar], more: Sequence[Bar], first: int) -> list[Bar]:
    """Number and place bars after some others. If there are none, they begin with the number `first`."""
    number, start = (bars[-1].number + 1, bars[-1].end) if bars else (first, 0.0)
    edges = pairwise(np.cumsum([start, *(float(bar.length) for bar in more)]).tolist())
    return [
        bar._replace(number=own, start=start, end=end, label=None if bar.label == str(own) else bar.label)
        for own, bar, (start, end) in zip(count(number), more, edges)
    ]


def _timed(bars: Sequence[Bar], knots: TempoMap) -> tuple[Grid, tuple[Bar, ...]]:
    """Move the beats of bars that are timed in quarter notes to where they were played."""
    steady = grid_of_bars(bars, TempoMap.steady(60))
    least: Array = _SHORTEST_BEAT * np.arange(len(steady.beats))
    beats = np.maximum.accumulate(np.interp(steady.beats, knots.quarters, knots.seconds) - least) + least
    grid = replace(steady, beats=beats.round(DECIMALS), stated=None, is_exact=False)
    lines = along(np.array([0.0, *(bar.end for bar in bars)]), steady.beats, grid.beats).tolist()
    return grid, tuple(
        bar._replace(start=start, end=end) for bar, (start, end) in zip(bars, pairwise(lines), strict=True)
    )


def _written(
    played: Note, written: Note, run: _Run, ids: Mapping[int | None, int | None], unused: Iterator[int], score: Piece
) -> Note:
    """Join what was played of a note to what is written of it, or of the note that it goes with."""
    assert written.bar is not None
    details = {name: value for name in _PLAYED if (value := getattr(played, name)) is not None}
    if played.status in ("played", "missed"):
        details |= {name: value for name, value in vars(written).items() if name in (*WRITTEN, "syllables", "stated")}
        details |= {"id": ids[written.id], "fret": written.fret}
        if written.ornament_of:
            details["ornament_of"] = ids.get(written.ornament_of)
    else:
        details |= {name: getattr(written, name) for name in _SHARED} | {"id": next(unused)}
        if played.status == "ornament":
            details["ornament_of"] = ids.get(written.ornament_of or written.id)
    if written.length and written.offset > run.bars[-1].end:  # the player stopped within it
        room = score.ruler.quarters(run.bars[-1].number, run.bars[-1].length) - score.ruler.start_of(written)
        details |= {"value": min(written.length, room), "ties": tuple(t for t in written.ties if t.after < room)}
    return Note(*played, **details | {"bar": written.bar + run.shift})


def _part(
    part: Part,
    notes: Sequence[Note],
    runs: Sequence[_Run],
    ids: Sequence[Mapping[int | None, int | None]],
    pedal: list[Press] | None,
) -> Part:
    """Each run has its own copy of the signs."""
    directions, spans, tuplets = list[Direction](), [], []
    for (_, bars, shift), new in zip(runs, ids, strict=True):
        numbers = range(bars[0].number, bars[-1].number + 1)
        clefs = {
            each.staff: each
            for each in sorted(part.directions, key=lambda each: each[:2])
            if each.kind == "clef" and each[:2] <= (numbers[0], 0)
        }
        own = [each._replace(bar=numbers[0], place=Fraction(0)) for each in clefs.values()]
        own += [each for each in part.directions if each.bar in numbers and not _is_of_a_jump(each)]
        directions += [each._replace(bar=each.bar + shift) for each in dict.fromkeys(own)]
        tuplets += [each._replace(bar=each.bar + shift) for each in part.tuplets if each.bar in numbers]
        spans += [
            span._replace(start=span.start._replace(note=start), stop=span.stop._replace(note=stop))
            for span in part.spans
            if (start := new.get(span.start.note)) and (stop := new.get(span.stop.note))
        ]
    performance = Performance(_apart(by_onset_and_pitch(notes)), pedal if part.instrument.clef == "grand" else None)
    signs = {"directions": directions, "spans": spans, "tuplets": tuplets}
    return replace(part, performance=performance, controls=(), candidates=(), **signs)  # type: ignore[arg-type]


def _is_of_a_jump(direction: Direction) -> bool:
    is_a_sign = direction.kind in ("segno", "coda")
    return is_a_sign or (direction.kind == "words" and any(each.search(direction.text) for each in JUMP_WORDS.values()))


def _apart(notes: Sequence[Note]) -> list[Note]:
    """End each note where its key is next struck. A note that was heard as one may be written as two."""
    following, kept = dict[int, float](), []
    for note in reversed(notes):
        if note.onset < (onset := following.get(note.pitch, np.inf)) < note.offset:
            note = note.moved(note.onset, onset)
        if note.status != "missed":
            following[note.pitch] = note.onset
        kept.append(note)
    return kept[::-1]
