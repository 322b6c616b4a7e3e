"""Writing a chord sheet: as ChordPro, and as plain text with the chords above the words."""

import unicodedata
from collections.abc import Iterator, Sequence

from amt_cli.music.section import kind_of
from amt_cli.notation.chord_shapes import Diagram
from amt_cli.notation.chord_sheet import Cell, ChordSheet, Line
from amt_cli.runtime.files.text import printable

WIDTH = 40  # letters that fit across a phone

# Readers of ChordPro do not agree on any escape, so its special characters become their full-width twins.
_AS_TEXT = str.maketrans("[]{}<\\", "［］｛｝＜＼")
_ENVIRONMENTS = ("verse", "chorus", "bridge")


def to_chordpro(sheet: ChordSheet) -> str:
    about = {"title": sheet.title, "artist": sheet.composer, "key": sheet.key, "time": sheet.time_signature}
    about |= {"tempo": str(sheet.tempo), "capo": str(sheet.capo or ""), "comment": sheet.tuning}
    lines = [f"{{{name}: {_as_text(value)}}}" for name, value in about.items() if printable(value)]
    lines += map(_definition, sheet.diagrams)
    for name, block_lines, _ in sheet.blocks:
        kind = kind_of(name) if kind_of(name) in _ENVIRONMENTS else None
        heading = (
            [f"{{start_of_{kind}: {_as_text(name)}}}"] if kind else [f"{{comment: {_as_text(name)}}}"] if name else []
        )
        lines += [
            "",
            *heading,
            *(*_chordpro_lines(line) for line in block_lines),
            *([f"{{end_of_{kind}}}"] if kind else []),
        ]
    return "\n".join(lines) + "\n"


def _definition(diagram: Diagram) -> str:
    """Its frets count from the one at the top of the box."""
    frets = ("x" if fret is None else fret and fret - diagram.first_fret + 1 for fret in diagram.frets)
    return f"{{define: {diagram.symbol.for_chordpro} base-fret {diagram.first_fret} frets {' '.join(map(str, frets))}}}"


def _as_text(text: str) -> str:
    return printable(text).translate(_AS_TEXT)


def _chordpro_lines(line: Line) -> Iterator[str]:
    """A directive needs a line of its own, so a new key is also noted at its place. A new metre is only noted."""
    yield from (f"{{key: {cell.key}}}" for cell in line.cells if cell.key)
    if line.is_bars:
        yield "| " + " | ".join(" ".join(_bracketed(cell)) for cell in line.cells) + " |"
    else:
        text = "".join("".join(_bracketed(cell)) + cell.text.translate(_AS_TEXT) for cell in line.cells).rstrip()
        yield "＃" + text[1:] if text.startswith("#") else text  # it would begin a comment


def _bracketed(cell: Cell) -> list[str]:
    return [f"[*{cell.signs}]"] * bool(cell.signs) + [f"[{chord.for_chordpro}]" for chord in cell.chords]


def _above(cell: Cell) -> str:
    return " ".join([cell.signs, *(chord.typed for chord in cell.chords)]).strip()


def to_chart(sheet: ChordSheet) -> str:
    lines = [*_wrapped(text) for text in (sheet.title, sheet.composer, ", ".join(sheet.about))]
    for name, block_lines, _ in sheet.blocks:
        lines += ["", *_wrapped(f"[{_as_text(name)}]" if name else "")]
        bar_width = max(
            (len(_above(cell)) for line in block_lines if line.is_bars for cell in line.cells if not cell.signs),
            default=0,
        )
        for line in block_lines:
            lines += _rows_of_bars(line.cells, bar_width) if line.is_bars else _chords_over_words(line.cells)
    return "\n".join(lines) + "\n"


def _wrapped(text: str) -> list[str]:
    return list(_chords_over_words([Cell(0, (), word + " ") for word in printable(text).split()]))


def _rows_of_bars(cells: Sequence[Cell], widest: int) -> Iterator[str]:
    """Four bars in a row where they fit, and otherwise two or one."""
    widths = sorted((max(len(_above(cell)), widest) + 3 for cell in cells), reverse=True)
    count = next((count for count in (4, 2) if sum([*widths, *[widest + 3] * 3][:count]) < WIDTH), 1)
    for start in range(0, len(cells), count):
        yield "| " + " | ".join(_above(cell).ljust(widest) for cell in cells[start : start + count]) + " |"


def _width(text: str) -> int:
    """In a terminal's columns."""
    return sum(
        0 if unicodedata.combining(letter) else 2 if unicodedata.east_asian_width(letter) in "WF" else 1
        for letter in text
    )


def _chords_over_words(cells: Sequence[Cell]) -> Iterator[str]:
    """A line that is too wide is folded between two words, as near to its middle as can be."""
    chords = words = ""
    for cell in cells:
        if above := _above(cell):
            lacking = len(chords) + bool(chords) - _width(words)
            words += ("-" if words[-1:].isalpha() and words[-1] < "\u2e80" else " ") * lacking
            chords = chords.ljust(_width(words)) + above
        words += cell.text
    folds = [number for number in range(1, len(cells)) if not cells[number - 1].text[-1:].isalpha()] or range(
        1, len(cells)
    )
    if max(len(chords), _width(words.rstrip())) > WIDTH and folds:
        fold = min(
            folds, key=lambda number: abs(2 * _width("".join(cell.text for cell in cells[:number])) - _width(words))
        )
        yield from _chords_over_words(cells[:fold])
        yield from _chords_over_words(cells[fold:])
    else:
        yield from (row.rstrip() for row in (chords, words) if row.strip())
