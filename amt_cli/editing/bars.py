"""Changing the beats, the bars and their signatures. A piece that has no grid gets one first."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from amt_cli.analysis import steps
from amt_cli.analysis.metre import rebarring
from amt_cli.analysis.metre.given_downbeats import within_the_piece
from amt_cli.analysis.metre.rebarring import Scope
from amt_cli.analysis.metre.tapping import runs_of, tapped
from amt_cli.analysis.writing.rebarring import on_grid, with_a_beat_moved
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS
from amt_cli.music.piece import AnyPiece, Piece, Spanning
from amt_cli.music.signatures import Key, Metre
from amt_cli.runtime.arrays import nearest
from amt_cli.runtime.errors import SettingsError, as_a_setting

_SHORTEST_BEAT, _LONGEST_BEAT = 0.05, 8.0  # s
_ON_THE_BEAT = 0.001  # s


def with_downbeat(piece: AnyPiece, time: float, scope: Scope = "onward") -> AnyPiece:
    """Return a copy in which a bar starts on the beat nearest to `time`. A section on the old bar line moves with it.

    The later lines move as far, up to the next one stated. With the scope `bar` no other does, and with `all` the
    earlier ones do too, as they always do in the first two bars.

    >>> from amt_cli import Note, Piece
    >>> scale = Piece([Note(0.5 * n, 0.5 * n + 0.4, 60 + n % 4 * 2) for n in range(16)])
    >>> with_downbeat(with_time_signature(scale, "4/4"), 0.5).downbeats[:2]
    [0.5, 2.5]
    """
    piece, grid = _with_grid(piece)
    beat = nearest(grid.beats, time)
    length = grid.metre_at(beat).beats
    scope = "all" if scope == "onward" and is_in_the_opening(grid, beat) else scope
    others = {other for other in _stated_lines(piece) if abs(other - beat) >= length}  # a nearer one is replaced
    moved = rebarring.with_bar_line_on(grid, beat, scope, others)
    stated = tuple(grid.beats[sorted({*others, beat})].tolist())
    return _rebarred(replace(piece, stated=piece.stated._replace(downbeats=stated)), moved)


def is_in_the_opening(grid: Grid, beat: float) -> bool:
    return beat <= grid.bars[0] + 2 * grid.metre_at(beat).beats


def with_tapped_bars(piece: AnyPiece, times: Sequence[float]) -> AnyPiece:
    """Return a copy with a bar line at each of two or more times. The beats and the rhythm between them are found anew.

    The time signature is found from those bars too, unless it has been stated.

    >>> from amt_cli import Note, Piece
    >>> waltz = Piece([Note(0.5 * n, 0.5 * n + 0.4, (48, 64, 67)[n % 3]) for n in range(18)])
    >>> with_tapped_bars(waltz, [0.04, 1.45, 3.06, 4.5, 5.97]).downbeats[:5]
    [0.0, 1.5, 3.0, 4.5, 6.0]
    """
    piece, grid = _with_grid(piece)
    if piece.stated.is_a_score:
        raise SettingsError("a score has its own bars; drop it on a recording to give it that recording's times")
    if len(taps := within_the_piece(sorted(times), piece.end)) < 2:
        raise SettingsError("tap two bar lines or more")
    stated = list(piece.stated.downbeats)
    for run in runs_of(taps, piece.all_parts):
        grid, lines = tapped(
            grid, piece.all_parts, run, grid.metre_at(grid.position(run[0]) + 1) if piece.stated.metre else None
        )
        reach = (lines[-1] - lines[0]) / max(len(lines) - 1, 1)
        stated = [*lines, *(time for time in stated if not lines[0] - reach < time < lines[-1] + reach)]
    return _rebarred(replace(piece, stated=piece.stated._replace(downbeats=tuple(sorted(stated)))), grid)


def with_beat_moved(piece: AnyPiece, time: float, to: float) -> AnyPiece:
    """Return a copy in which the beat nearest to `time` lies elsewhere. A chord or section on it moves along."""
    piece, grid = _with_grid(piece)
    beat, to = nearest(grid.beats, time), round(to, DECIMALS)
    old, beats = float(grid.beats[beat]), np.r_[grid.beats[:beat], to, grid.beats[beat + 1 :]]
    if not (to >= 0 and np.diff(beats[max(beat - 1, 0) : beat + 2]).min() >= _SHORTEST_BEAT):
        raise SettingsError(
            f"the beat at {old:.2f} s cannot move to {to:.2f} s, as it must stay between its neighbours"
        )

    def along(moment: float) -> float:
        return to if abs(moment - old) < _ON_THE_BEAT else moment

    def with_its_ends_along(span: Spanning) -> Spanning:
        return span._replace(start=along(span.start), end=along(span.end))

    rubato = grid.rubato
    if rubato is not None:  # what was read of the playing around the old beat no longer holds
        rubato = np.c_[rubato[:, 0], np.where(np.abs(grid.positions(rubato[:, 0]) - beat) < 1, 0, rubato[:, 1])]
    stated = piece.stated._replace(
        downbeats=tuple(map(along, piece.stated.downbeats)), chords=tuple(map(along, piece.stated.chords))
    )
    chords = piece.chords and list(map(with_its_ends_along, piece.chords))
    sections = piece.sections and list(map(with_its_ends_along, piece.sections))
    new_grid = replace(grid, beats=beats, stated=None, rubato=rubato)
    return with_a_beat_moved(replace(piece, chords=chords, sections=sections, stated=stated), new_grid, beat)


def at_twice_the_tempo(piece: AnyPiece) -> AnyPiece:
    """Return a copy with two beats for each one, so that every note value doubles. No note moves."""
    piece, grid = _with_grid(piece)
    if np.diff(grid.beats).min() < 2 * _SHORTEST_BEAT:
        raise SettingsError("the tempo is too quick to be doubled")
    return _rebarred(piece, rebarring.at_twice_the_tempo(grid))


def at_half_the_tempo(piece: AnyPiece) -> AnyPiece:
    """Return a copy with one beat for each two, so that every note value is halved. No note moves."""
    piece, grid = _with_grid(piece)
    if 60 / grid.bpm > _LONGEST_BEAT / 2:
        raise SettingsError("the tempo is too slow to be halved")
    return _rebarred(piece, rebarring.at_half_the_tempo(grid, _stated_lines(piece)))


def with_time_signature(piece: AnyPiece, signature: str, start: float = 0.0) -> AnyPiece:
    """Return a copy with a time signature such as `6/8`, from the bar at `start` up to the next change.

    Bars whose lines were all tapped or given keep them, and get other beats.
    """
    piece, grid = _with_grid(piece)
    metre, beat = _parsed(Metre.parse, signature), _beat_at(grid, start)
    first = max((line for line in grid.bars if line <= beat), default=grid.bars[0])
    stop = next((change for change, _ in grid.metre_changes if change > first), len(grid.beats))
    changed, stated = rebarring.with_metre_from(grid, metre, beat), _stated_lines(piece)
    if metre.beats != grid.metre_at(first).beats and not grid.stated:
        for is_stated, lines in groupby((line for line in grid.bars if first <= line <= stop), stated.__contains__):
            if len(run := grid.beats[list(lines)].tolist()) > 2 and is_stated:
                changed, _ = tapped(changed, piece.all_parts, run, metre)
    return _rebarred(replace(piece, stated=piece.stated._replace(metre=True)), changed)


def with_key(piece: AnyPiece, key: str, start: float = 0.0) -> AnyPiece:
    """Return a copy with the signature of a key such as `Em`, from the bar at `start` up to the next change."""
    piece, grid = _with_grid(piece)
    line = max((line for line in grid.bars if line <= _beat_at(grid, start)), default=grid.bars[0])
    keys = [*grid.keys, (float(grid.beats[line]), _parsed(Key.parse, key))]
    return on_grid(replace(piece, stated=piece.stated._replace(key=True)), rebarring.with_keys(grid, keys))


def _rebarred(piece: AnyPiece, grid: Grid) -> AnyPiece:
    """Return the piece on another grid, with each section on the nearest of its bar lines."""
    if not piece.sections:
        return on_grid(piece, grid)
    first, last = grid.positions(np.array([piece.sections[0].start, piece.sections[-1].end])).tolist()
    lines = grid.seconds(np.array(grid.bar_lines(first, last), float)).clip(0).round(DECIMALS)
    starts = (float(lines[nearest(lines, section.start - _SHORTEST_BEAT)]) for section in piece.sections)
    by_start = dict(zip(starts, piece.sections, strict=True))
    spans = pairwise([*by_start, max(piece.sections[-1].end, *by_start)])
    return on_grid(
        replace(piece, sections=[by_start[start]._replace(start=start, end=end) for start, end in spans]), grid
    )


def _stated_lines(piece: Piece) -> set[int]:
    assert piece.grid
    return {nearest(piece.grid.beats, time) for time in piece.stated.downbeats}


def _with_grid(piece: AnyPiece) -> tuple[AnyPiece, Grid]:
    piece = steps.with_grid(piece)
    assert piece.grid
    return piece, piece.grid


def _beat_at(grid: Grid, time: float) -> int:
    return int(np.searchsorted(grid.beats, time + _SHORTEST_BEAT)) - 1


def _parsed[T](parse: Callable[[str], T], text: str) -> T:
    with as_a_setting():
        return parse(text)
