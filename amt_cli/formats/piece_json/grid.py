"""The grid of a JSON piece, whose beats, downbeats and signatures a person may each have changed alone."""

import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from amt_cli.analysis.metre.given_downbeats import beat_numbers
from amt_cli.analysis.metre.rebarring import with_metre_from
from amt_cli.formats.piece_json.places import at, item
from amt_cli.formats.piece_json.schema import PieceFields
from amt_cli.music.grid import Grid, TempoMap
from amt_cli.music.signatures import COMMON_TIME, Key, Metre
from amt_cli.runtime.arrays import Array

_SHORTEST_BEAT = 0.001  # s
_FINEST = 8  # places in a quarter note at which a file's beats may lie


def read_grid(fields: PieceFields) -> Grid | None:
    """Build the grid, if the file has one. Raises ValueError."""
    if fields.beats is None:
        return None
    beats = _rising(fields.beats, "beats", _SHORTEST_BEAT)
    if len(beats) < 2:
        raise ValueError("beats: there must be two or more")
    metres = _signatures(
        Metre.parse_any, "time_signature", fields.time_signature or str(COMMON_TIME), fields.time_changes
    )
    keys = _signatures(Key.parse, "key", fields.key or "C", fields.key_changes)
    metre = metres[0][1]
    downbeats = fields.downbeats or beats[:: metre.beats].tolist()
    _check_downbeats(downbeats, beats)
    rubato = np.array(sorted(fields.rubato)) if fields.rubato else None
    others = {"swing": fields.swing, "is_exact": fields.exact, "rubato": rubato, "stated": _tempo_map(fields, beats)}
    grid = Grid.from_times(beats, downbeats, metres, keys, **others)

    # Bars that do not have the time signature's length follow whichever of the two was changed.
    first_change = grid.metre_changes[0][0] if grid.metre_changes else len(beats)
    lengths = Counter(np.diff([line for line in grid.bars if line <= first_change]).tolist())
    saved = fields.as_saved.time_signature if fields.as_saved else None
    if saved and saved != fields.time_signature and lengths[metre.beats] * 2 <= lengths.total():
        with at("as_saved: time_signature"):
            return with_metre_from(replace(grid, metre=Metre.parse_any(saved)), metre, grid.bars[0])
    if not saved and lengths and not lengths[metre.beats]:
        return with_metre_from(replace(grid, metre=metre.with_beats(max(lengths, key=lengths.__getitem__))), metre, 0)
    if lengths.total() > 2 and not lengths[metre.beats]:
        return replace(grid, metre=metre.with_beats(max(lengths, key=lengths.__getitem__)))
    return grid


def beats_checksum(beats: Array) -> int:
    return zlib.crc32(repr(beats.tolist()).encode())


def _rising(values: Sequence[float], key: str, least_step: float) -> Array:
    for index in np.flatnonzero(np.diff(values) < least_step)[:1].tolist():
        raise ValueError(f"{item(key, index + 1)}: {values[index + 1]:g} does not come after {values[index]:g}")
    return np.array(values, float)


def _check_downbeats(downbeats: Sequence[float], beats: Array) -> None:
    _rising(downbeats, "downbeats", _SHORTEST_BEAT)
    for index, number in enumerate(beat_numbers(beats, downbeats)):
        if not -1 <= number <= len(beats):
            raise ValueError(f"{item('downbeats', index)}: there is no beat near {downbeats[index]:g} s")


def _signatures[T](
    parse: Callable[[str], T], key: str, first: str, changes: Sequence[tuple[float, str]]
) -> list[tuple[float, T]]:
    with at(key):
        signatures = [(-np.inf, parse(first))]
    for index, (time, text) in enumerate(changes):
        with at(f"{key.removesuffix('_signature')} change {index + 1}"):
            signatures.append((time, parse(text)))
    return signatures


def _tempo_map(fields: PieceFields, beats: Array) -> TempoMap | None:
    """The tempi of the file that the piece came from. They are given up if a beat has been moved off them."""
    if not fields.tempo_map or len(fields.tempo_map) < 2:
        return None
    seconds, quarters = (_rising(column, "tempo_map", 1e-12) for column in zip(*fields.tempo_map, strict=True))
    stated = TempoMap(seconds, quarters)
    lengths = _FINEST * np.diff(stated.quarters_at(beats))
    is_as_saved = fields.as_saved and fields.as_saved.beats == beats_checksum(beats)
    return stated if is_as_saved or np.abs(lengths - lengths.round()).max() < 0.01 else None
