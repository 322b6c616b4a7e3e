"""The chord sheet as a PDF. Typst sets it, by chart.typ, and takes the user's text only as data."""

import json
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import typst

from amt_cli.formats.views.fonts import in_installed_fonts
from amt_cli.formats.views.legends import diagram_legend
from amt_cli.notation.chord_sheet import Cell, ChordSheet
from amt_cli.notation.score import PAPERS
from amt_cli.runtime.files.text import printable

_LEGEND_WIDTH = 125  # staff spaces across the page


def to_chart_pdf(sheet: ChordSheet, paper: str) -> bytes:
    content = {
        "title": printable(sheet.title),
        "composer": printable(sheet.composer),
        "about": sheet.about,
        "paper": PAPERS[paper],
        "diagrams": _diagrams(sheet) if sheet.diagrams else None,
        "blocks": [
            {
                "name": printable(name),
                "lines": [
                    {"is_bars": is_bars, "is_rtl": _runs_leftwards(cells), "words": list(_words(cells))}
                    for cells, is_bars in lines
                ],
            }
            for name, lines, _ in sheet.blocks
        ],
    }
    inputs = {"sheet": in_installed_fonts(json.dumps(content, ensure_ascii=False), lambda text: json.dumps(text)[1:-1])}
    return typst.compile(Path(__file__).with_name("chart.typ").read_bytes(), sys_inputs=inputs, pdf_tags=False)


def _diagrams(sheet: ChordSheet) -> str:
    svg, height = diagram_legend(sheet.diagrams, _LEGEND_WIDTH)
    size = f'viewBox="0 0 {_LEGEND_WIDTH} {height}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="Libertinus Serif">{svg}</svg>'


def _runs_leftwards(cells: Sequence[Cell]) -> bool:
    first = next((letter for cell in cells for letter in cell.text if letter.isalpha()), " ")
    return unicodedata.bidirectional(first) in ("R", "AL")


def _words(cells: Sequence[Cell]) -> Iterator[list[dict[str, Any]]]:
    """Group the cells by word, since a line may be folded only between two."""
    word = []
    for cell in cells:
        word.append({"signs": cell.signs, "chords": list(map(str, cell.chords)), "text": cell.text})
        if not cell.text[-1:].isalpha() or cell.text[-1] >= "\u2e80" or cell is cells[-1]:
            yield word
            word = []
