"""A chord sheet: sections, each with lines of words under their chords, or with rows of bars where nothing is sung."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.music.bars import Bar
from amt_cli.music.chord_names import NO_CHORD, ChordSpan
from amt_cli.music.grid import Grid
from amt_cli.music.lyrics import TimedSyllable, in_lines, in_words, is_spaced
from amt_cli.music.piece import Piece
from amt_cli.notation.chord_shapes import Diagram, diagram_strings, diagrams_of
from amt_cli.notation.chord_symbols import NOTHING_PLAYED, Symbol, key_name, key_of, shifted, symbol_of
from amt_cli.notation.marks import tuning_words
from amt_cli.runtime import report
from amt_cli.runtime.arrays import nearest
from amt_cli.settings import PageOptions

_BARS_IN_A_ROW, _FEWEST_BARS = 4, 2  # the second: without words, that are shown as bars
_EARLY, _LATE = 0.75, 0.55  # beats by which a syllable may come before or after its chord


class Cell(NamedTuple):
    """A chord, or none, and the text that is sung from there; or in a row of bars, one bar's chords."""

    time: float  # s
    chords: tuple[Symbol, ...] = ()
    text: str = ""
    metre: str = ""  # the time signature, if it changes here
    key: str = ""  # likewise

    @property
    def signs(self) -> str:
        """What changes here, as in `(Key A, 3/4)`."""
        changes = ", ".join(filter(None, (self.key and f"Key {self.key}", self.metre)))
        return changes and f"({changes})"


class Line(NamedTuple):
    cells: list[Cell]
    is_bars: bool = False


class Block(NamedTuple):
    name: str
    lines: list[Line]
    start: float  # s


class ChordSheet(NamedTuple):
    title: str
    composer: str
    key: str  # of the shapes, if there is a capo
    time_signature: str
    tempo: int
    capo: int
    blocks: list[Block]
    diagrams: tuple[Diagram, ...]
    tuning: str  # of the diagrams' strings, if it is not the usual one

    @property
    def about(self) -> list[str]:
        capo = f"Capo {self.capo}" if self.capo else ""
        return list(filter(None, (f"Key {self.key}", self.time_signature, f"{self.tempo} BPM", capo, self.tuning)))


def chord_sheet(piece: Piece, page: PageOptions) -> ChordSheet:
    """The piece is notated. Without chords it is a sheet of words."""
    assert piece.grid
    grid, capo = piece.grid, page.capo_fret
    changes = [Cell(chord.start, (_symbol(chord, grid, page),)) for chord in piece.chords or ()]
    changes = changes[1:] if changes and changes[0].chords == (NOTHING_PLAYED,) else changes
    if piece.chords and piece.stated.chords and piece.chords[-1].end < piece.bar_lines[-2]:
        changes.append(Cell(piece.chords[-1].end))  # a user has typed no further
    bar_lines = piece.bar_lines.tolist()
    sections = [(section.start, section.name or section.letter) for section in piece.sections or ()] or [(0.0, "")]
    sections = [(0.0, ""), *sections] if sections[0][0] > 0 else sections  # what comes before the first has no name
    starts = [start for start, _ in sections]

    def section_of(time: float) -> int:
        return max(bisect_right(starts, time) - 1, 0)

    blocks = [Block(name, [], start) for start, name in sections]
    sung, written = list(in_lines(piece.syllables)), _written_beats(piece)
    reached, half_beat = -np.inf, 30 / grid.bpm  # up to when the chords have been written
    for line, following in zip([None, *sung], [*sung, None], strict=True):
        bars = _bars_between(
            bar_lines if changes else (),
            line[-1].end - half_beat if line else -np.inf,
            following[0].start + half_beat if following else np.inf,
        )
        if line:
            until = bars[0][0] - half_beat if bars else following[0].start - half_beat if following else np.inf
            block = blocks[section_of(line[len(line) // 2].start)]
            is_first = not block.lines or block.lines[-1].is_bars
            block.lines.append(_sung_line(line, changes, reached, until, grid, is_first, written))
            reached = until
        for index, together in groupby(bars, key=lambda bar: section_of(sum(bar) / 2)):
            cells = [
                _bar(start - half_beat / 2, stop - half_beat / 2, changes)._replace(time=start)
                for start, stop in together
            ]
            blocks[index].lines.extend(
                Line(cells[n : n + _BARS_IN_A_ROW], True) for n in range(0, len(cells), _BARS_IN_A_ROW)
            )
            reached = bars[-1][1] - half_beat / 2
    _add_signs([*block.lines for block in blocks], piece.ruler.bars, page, half_beat)
    if not (sung or changes):
        report.caution("has neither chords nor words, so the chord sheet is empty")
    about = key_name(grid.key.transposed(-capo), page.chord_names), str(grid.metre), round(grid.bpm), capo
    return ChordSheet(
        piece.title,
        piece.composer,
        *about,
        [block for block in blocks if block.lines],
        diagrams_of(piece.chords or (), grid, page),
        tuning_words(diagram_strings(page)),
    )


def _symbol(chord: ChordSpan, grid: Grid, page: PageOptions) -> Symbol:
    """With a capo, it names the shape."""
    if chord.label == NO_CHORD:
        return NOTHING_PLAYED
    key = key_of(chord, grid)
    return symbol_of(shifted(chord.label, key, -page.capo_fret), key.transposed(-page.capo_fret), page.chord_names)


def _written_beats(piece: Piece) -> dict[float, float]:
    """Return the beat on which a lead sheet has each sung note, by its onset, so that both pages agree."""
    notes = [note for note in (piece.singer.notes if piece.singer else ()) if note.syllables and note.place is not None]
    beats = piece.ruler.beats([piece.ruler.start_of(note) for note in notes])
    return dict(zip((note.onset for note in notes), beats.tolist(), strict=True))


def _add_signs(lines: Sequence[Line], bars: Sequence[Bar], page: PageOptions, early: float) -> None:
    """Put each change of key or metre at the first word, chord or bar from its bar line, or so many s `early`.

    A change that finds no place before the next one gets a cell of its own.
    """
    places = [(line.cells, cell) for line in lines for cell in line.cells]
    for before, bar in pairwise(bars if places else ()):
        metre = str(bar.metre) if bar.metre != before.metre else ""
        key = key_name(bar.key.transposed(-page.capo_fret), page.chord_names) if bar.key != before.key else ""
        if not (metre or key):
            continue
        following = next((place for place in places if place[1].time >= bar.start - early), None)
        cells, cell = following or places[-1]
        index = next(number for number, each in reversed(list(enumerate(cells))) if each[:3] == cell[:3])
        signed = cells[index]
        if not following:
            cells.append(Cell(bar.start, (), " ", metre, key))
        elif signed.signs:
            cells[index : index + 1] = signed._replace(chords=(), text=" "), cell._replace(metre=metre, key=key)
        else:
            cells[index] = cell._replace(metre=metre, key=key)


def _bars_between(bar_lines: Sequence[float], start: float, stop: float) -> list[tuple[float, float]]:
    """The whole bars between two lines of words, if they are enough to be shown."""
    bars = list(pairwise(bar_lines[bisect_left(bar_lines, start) : bisect_right(bar_lines, stop)]))
    return bars if len(bars) >= _FEWEST_BARS or stop - start == np.inf else []


def _between(changes: Sequence[Cell], start: float, stop: float) -> tuple[tuple[Symbol, ...], list[Cell]]:
    """The chord in force just before `start`, and the changes from then until `stop`."""
    first, last = (bisect_left(changes, time, key=lambda change: change.time) for time in (start, stop))
    return changes[first - 1].chords if first else (), list(changes[first:last])


def _bar(start: float, stop: float, changes: Sequence[Cell]) -> Cell:
    in_force, inside = _between(changes, start, stop)
    begins_with_a_change = inside and inside[0].time - start < (stop - start) / 5
    held = () if begins_with_a_change else in_force if changes[0].time < start else (NOTHING_PLAYED,)
    return Cell(start, (*held, *(*change.chords for change in inside)))


def _sung_line(
    line: Sequence[TimedSyllable],
    changes: Sequence[Cell],
    start: float,
    stop: float,
    grid: Grid,
    is_first: bool,
    written: dict[float, float],
) -> Line:
    """A chord stands at the syllable that is sung with it, or else between two words. It has those from `start` s."""
    in_force, inside = _between(changes, start, stop)
    sung = grid.positions(np.array([timed.start for timed in line]))
    places = np.maximum.accumulate([written.get(timed.start, beat) for timed, beat in zip(line, sung, strict=True)])
    at: dict[int, tuple[Symbol, ...]] = {}  # by the syllables' numbers
    after: dict[int, list[Cell]] = {}
    for change in (change for change in inside if change.chords):
        place = grid.position(change.time)
        number, last = nearest(places, place - 0.1), int(np.searchsorted(places, place)) - 1
        is_within_a_word = last >= 0 and not line[last].syllable.ends_word
        if (
            (-_EARLY <= places[number] - place <= _LATE or is_within_a_word)
            and number not in at
            and number > max(after, default=-2)
        ):
            at[number] = change.chords
        else:
            after.setdefault(max(last, *at, -1), []).append(change)
    if is_first and in_force and 0 not in at and -1 not in after and min(at, default=9) > 2:
        at[0] = in_force
    return Line(list(_cells(line, at, after)))


def _cells(
    line: Sequence[TimedSyllable], at: dict[int, tuple[Symbol, ...]], after: dict[int, list[Cell]]
) -> Iterator[Cell]:
    """A cell for each word, and for each syllable that has a chord."""
    yield from (change._replace(text=" ") for change in after.get(-1, ()))
    number, words = 0, list(in_words(line))
    for word, following in zip(words, [*words[1:], None], strict=True):
        cells: list[Cell] = []
        waiting = []
        for timed in word:
            if number in at or not cells:
                cells.append(Cell(timed.start, at.get(number, ())))
            cells[-1] = cells[-1]._replace(text=cells[-1].text + timed.syllable.text)
            waiting += after.get(number, [])
            number += 1
        has_space = waiting or (following and is_spaced(cells[-1].text, following[0].syllable.text))
        yield from [*cells[:-1], cells[-1]._replace(text=cells[-1].text + " " * bool(has_space))]
        yield from (change._replace(text=" ") for change in waiting)
