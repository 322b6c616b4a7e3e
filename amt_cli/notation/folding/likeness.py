"""Which bars may stand for which later ones.

Their signatures, chords and tempi must be the same, and no sign or section of the later may lack a place. The notes
must be the same too. Only a singer's and a band's may differ a little, as no two verses are played quite alike.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.music.part import BASS, DRUMS, GUITAR, VOICE, Part, song_role
from amt_cli.music.piece import Piece
from amt_cli.notation.ticks import Ticks
from amt_cli.runtime.arrays import Array, nearest

FURTHEST = 256  # bars from one to any that it stands for
_SAME_TEMPO, _SAME_PLAYED_TEMPO = 0.005, 0.25  # log ratios of two bars' lengths
_SAME_TUNE, _SAME_SUNG_BAR = 0.6, 0.45  # the share of what is sung that is common to two phrases, and to two bars
_SAME_BACKING, _FEW = 0.3, 12  # the same for a band's part, of the sparser pass; and so few cells do not count
_PHRASE, _LONG_PHRASE = 4, 8  # bars


def is_sequenced(piece: Piece) -> bool:
    """Whether each note is as somebody wrote it. What was heard never is, even once it has been put on a grid."""
    return piece.stated.is_a_score or (piece.ruler.grid.is_exact and not piece.origin)


def levelled_parts(piece: Piece) -> list[Part]:
    """Return those whose small variations need not be printed. A piano is never one, unless it plays in a band."""
    roles = set(map(song_role, piece.all_parts))
    if is_sequenced(piece):
        return []
    if len(roles) > 1 and roles & {BASS, DRUMS, GUITAR}:
        return list(piece.all_parts)
    return [part for part in piece.all_parts if song_role(part) == VOICE]


def alike_bars(piece: Piece, ticks: Ticks) -> Array:
    """Say whether each bar may stand for the one that comes so many later: boolean, (bars, FURTHEST + 1)."""
    levelled = levelled_parts(piece)
    exact = [part for part in piece.all_parts if part not in levelled and (not levelled or part.name in piece.parts)]
    same, signs = _numbered(_essentials(piece, exact, ticks)), _numbered(_signs(piece, ticks))
    alike = (same[:, None] == _later(same, -1)) & ((signs[:, None] == _later(signs, 0)) | (_later(signs, 0) == 0))
    begins = section_starts(piece, ticks)
    alike &= begins[:, None] >= _later(begins, False)
    lengths = np.log([max(bar.end - bar.start, 1e-3) for bar in piece.bars])
    alike &= np.abs(lengths[:, None] - _later(lengths, 0)) < (
        _SAME_TEMPO if is_sequenced(piece) else _SAME_PLAYED_TEMPO
    )
    for part in levelled:
        cells = _cells(part, ticks)
        alike &= _is_sung_alike(cells, piece) if song_role(part) == VOICE else _is_played_alike(cells)
    return alike


def section_starts(piece: Piece, ticks: Ticks) -> Array:
    """Say of each bar whether a section begins with it."""
    lines, begins = np.array(ticks.lines, float), np.zeros(len(ticks.lines), bool)
    begins[[nearest(lines, ticks.exactly(section.start)) for section in piece.sections or ()]] = True
    begins[int(piece.bars[0].number == 0)] = True
    return begins[:-1]


def _later(values: Array, beyond: object) -> Array:
    """Return for each bar the values from it on: (bars, FURTHEST + 1)."""
    return sliding_window_view(np.r_[values, np.full(FURTHEST, beyond, values.dtype)], FURTHEST + 1)


def _numbered(bars: Sequence[set[Hashable]]) -> Array:
    """Give equal bars equal numbers, and empty ones 0."""
    numbers: dict[frozenset[Hashable], int] = {frozenset(): 0}
    return np.array([numbers.setdefault(frozenset(bar), len(numbers)) for bar in bars])


def _essentials(piece: Piece, exact: Sequence[Part], ticks: Ticks) -> list[set[Hashable]]:
    """Return for each bar all that must be the same in one that stands for it."""
    bars: list[set[Hashable]] = [{(bar.length, bar.metre, bar.key, bar.symbol, bar.number == 0)} for bar in piece.bars]
    changes: list[list[tuple[int, Hashable]]] = [[(ticks.near(each.start), each.label) for each in piece.chords or ()]]
    for number, part in enumerate(exact):
        dynamics = (each for each in part.directions if each.kind == "dynamic" and not each.is_found)
        changes.append([(ticks.at(each.bar, each.place), (number, each.text)) for each in dynamics])
        for note in (note for note in part.notes if note.has_a_head):
            start = ticks.start_of(note)
            stop, looks = start + ticks.of(note.length), (number, note.pitch, note.grace, note.marks, note.status)
            for index in ticks.bars_under(start, stop):  # a tick beyond a bar line stands for a tie
                line, following = ticks.lines[index : index + 2]
                bars[index].add((looks, max(start, line - 1) - line, min(stop, following + 1) - line))
    for start, stop, what in (span for own in changes for span in _in_force(own, ticks)):
        for index in ticks.bars_under(start, stop):
            bars[index].add((what, max(start - ticks.lines[index], 0)))
    for timed in piece.spoken or ():
        index = ticks.bars_under(tick := round(ticks.exactly(timed.start)), tick).start
        bars[index].add((len(bars[index]), timed.syllable.text))
    for note in (note for part in piece.all_parts for note in part.notes if note.syllables):
        if note.syllables[-1].verse > 1 and note.bar is not None:  # its lines are taken already
            bars[note.bar - piece.bars[0].number].add(note.bar)
    return bars


def _in_force(changes: Sequence[tuple[int, Hashable]], ticks: Ticks) -> Iterator[tuple[int, int, Hashable]]:
    for (start, what), (stop, _) in pairwise([*sorted(changes, key=lambda change: change[0]), (ticks.lines[-1], "")]):
        yield from [(start, stop, what)] if stop > start else []


def _signs(piece: Piece, ticks: Ticks) -> list[set[Hashable]]:
    """Return each bar's directions, and the ends of its slurs and hairpins, unless amt only found them."""
    bars: list[set[Hashable]] = [set() for _ in piece.bars]
    for number, part in enumerate(piece.all_parts):
        for each in (each for each in part.directions if not each.is_found and ticks.ruler.has(each.bar)):
            bars[each.bar - piece.bars[0].number].add((number, *each[1:4]))
        for span in (span for span in part.spans if not span.is_found and part.holds(span)):
            for is_start, note in (True, part.by_id[span.start.note]), (False, part.by_id[span.stop.note]):
                bars[(note.bar or 0) - piece.bars[0].number].add((number, span.kind, is_start, note.place))
    return bars


def _cells(part: Part, ticks: Ticks) -> Array:
    """Say which pitch classes sound in which quarters of each bar, or which drums in which eighths: (bars, cells)."""
    columns: dict[tuple[int, int], int] = defaultdict(lambda: len(columns))
    filled = []
    for note in (note for note in part.notes if note.is_main):
        start = ticks.start_of(note)
        stop = start + (1 if part.instrument.is_drums else ticks.of(note.length))
        sound, step = (note.pitch, ticks.quarter // 2) if part.instrument.is_drums else (note.pitch % 12, ticks.quarter)
        for index in ticks.bars_under(start, stop):
            first, last = max(start, ticks.lines[index]), min(stop, ticks.lines[index + 1]) - 1
            steps = range((first - ticks.lines[index]) // step, (last - ticks.lines[index]) // step + 1)
            filled += [(index, columns[sound, each]) for each in steps]
    cells = np.zeros((len(ticks.lines) - 1, len(columns)), np.float32)
    cells[tuple(np.array(filled, int).reshape(-1, 2).T)] = 1
    return cells


def _compared(cells: Array) -> tuple[Array, Array, Array]:
    """Count the cells that a bar and a later one share, those of the first, and those of the second."""
    padded = np.r_[cells, np.zeros((FURTHEST, cells.shape[1]), cells.dtype)]
    shared = np.einsum("bc,bcl->bl", cells, sliding_window_view(padded, FURTHEST + 1, axis=0))
    sizes = cells.sum(axis=1)
    return shared, np.broadcast_to(sizes[:, None], shared.shape), _later(sizes, 0)


def _is_sung_alike(cells: Array, piece: Piece) -> Array:
    """A bar may differ more if little is sung in it, such as one held note, but its phrase must be the same tune."""
    shared, first, second = _compared(cells)
    few = np.array([float(bar.length) for bar in piece.bars])[:, None]
    is_a_like_bar = (2 * shared >= _SAME_SUNG_BAR * (first + second)) | (first + second - 2 * shared <= few)
    common, all_cells = _in_phrases(2 * shared, _PHRASE), _in_phrases(first + second, _PHRASE)
    return is_a_like_bar & _in_any((common >= _SAME_TUNE * all_cells) | (all_cells - common <= few), _PHRASE)


def _is_played_alike(cells: Array) -> Array:
    """A player may also rest in one pass, which the page then says."""
    shared, first, second = (_in_phrases(counts, _LONG_PHRASE) for counts in _compared(cells))
    sparser = np.minimum(first, second)
    return _in_any((shared >= _SAME_BACKING * sparser) | (sparser < _FEW), _LONG_PHRASE)


def _in_phrases(counts: Array, bars: int) -> Array:
    """Sum over so many bars from each."""
    return sliding_window_view(np.pad(counts, ((0, bars - 1), (0, 0))), bars, axis=0).sum(axis=-1)


def _in_any(phrases: Array, bars: int) -> Array:
    """Say of each bar whether any phrase that holds it is true."""
    return sliding_window_view(np.pad(phrases, ((bars - 1, 0), (0, 0))), bars, axis=0).max(axis=-1)
