"""Changing the beats, the bars and their signatures. A piece that has no grid gets one first."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from amt_cli.analysis import steps
from amt_cli.analysis.metre import rebarring
from amt_cli.analysis.writing.rebarring import on_grid, with_a_beat_moved
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS
from amt_cli.music.piece import AnyPiece, Spanning
from amt_cli.music.signatures import Key, Metre
from amt_cli.runtime.arrays import nearest
from amt_cli.runtime.errors import SettingsError, as_a_setting

T = TypeVar("T")

_SHORTEST_BEAT, _LONGEST_BEAT = 0.05, 8.0  # s
_ON_THE_BEAT = 0.001  # s


def with_downbeat(piece: AnyPiece, time: float) -> AnyPiece:
    """Return a copy in which a bar starts on the beat nearest to `time`. Whole bars follow, up to the next one stated.

    >>> from amt_cli import Note, Piece
    >>> scale = Piece([Note(0.5 * n, 0.5 * n + 0.4, 60 + n % 4 * 2) for n in range(16)])
    >>> with_downbeat(with_time_signature(scale, "4/4"), 0.5).downbeats[:2]
    [0.5, 2.5]
    """
    piece, grid = _with_grid(piece)
    beat = nearest(grid.beats, time)
    others = {nearest(grid.beats, downbeat) for downbeat in piece.stated.downbeats}
    others = {other for other in others if abs(other - beat) >= grid.metre_at(beat).beats}  # a nearer one is replaced
    moved = rebarring.with_bar_from(
        grid, beat, min((other for other in others if other > beat), default=len(grid.beats))
    )
    moved = rebarring.with_bar_lines(moved, grid.beats, grid.beats[sorted({*moved.bars, *others})], grid.metres)
    stated = tuple(grid.beats[sorted({*others, beat})].tolist())
    return on_grid(replace(piece, stated=piece.stated._replace(downbeats=stated)), moved)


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
    return on_grid(piece, rebarring.at_twice_the_tempo(grid))


def at_half_the_tempo(piece: AnyPiece) -> AnyPiece:
    """Return a copy with one beat for each two, so that every note value is halved. No note moves."""
    piece, grid = _with_grid(piece)
    if 60 / grid.bpm > _LONGEST_BEAT / 2:
        raise SettingsError("the tempo is too slow to be halved")
    return on_grid(piece, rebarring.at_half_the_tempo(grid))


def with_time_signature(piece: AnyPiece, signature: str, start: float = 0.0) -> AnyPiece:
    """Return a copy with a time signature such as `6/8`, from the bar at `start` up to the next change."""
    piece, grid = _with_grid(piece)
    return on_grid(piece, rebarring.with_metre_from(grid, _parsed(Metre.parse, signature), _beat_at(grid, start)))


def with_key(piece: AnyPiece, key: str, start: float = 0.0) -> AnyPiece:
    """Return a copy with the signature of a key such as `Em`, from the bar at `start` up to the next change."""
    piece, grid = _with_grid(piece)
    line = max((line for line in grid.bars if line <= _beat_at(grid, start)), default=grid.bars[0])
    keys = [*grid.keys, (float(grid.beats[line]), _parsed(Key.parse, key))]
    return on_grid(replace(piece, stated=piece.stated._replace(key=True)), rebarring.with_keys(grid, keys))


def _with_grid(piece: AnyPiece) -> tuple[AnyPiece, Grid]:
    piece = steps.with_grid(piece)
    assert piece.grid
    return piece, piece.grid


def _beat_at(grid: Grid, time: float) -> int:
    return int(np.searchsorted(grid.beats, time + _SHORTEST_BEAT)) - 1


def _parsed(parse: Callable[[str], T], text: str) -> T:
    with as_a_setting():
        return parse(text)
