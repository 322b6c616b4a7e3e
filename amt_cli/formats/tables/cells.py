"""Text to a table of cells, whatever its separator, quoting, comments and headings."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from amt_cli.formats.tables.titles import are_titles

_QUOTED = r'(?<![^\n,;\t| ])"(?:[^"]|""){0,9999}+"(?= *(?:[,;\t|\n ]|$))'
_RECORD = re.compile(rf"(?:{_QUOTED}|[^\n])*+\n?")  # a line, or several where a quoted cell holds a line break
_NUMBER = re.compile(r"[-+]?[\d.,:]+(e[-+]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error, such as #VALUE!
_DECIMAL_COMMAS = re.compile(r"\s*\d+,\d+( +[\w#]+(,\d+)?){2,}\s*")
_AUDACITY_FREQUENCIES = "\\"  # opens the second row of a label that spans a band


class Row(NamedTuple):
    place: str  # for messages, such as "line 3"
    cells: list[str]


class Table(NamedTuple):
    titles: list[str] | None
    rows: list[Row]


def text_tables(text: str) -> list[Table]:
    """A table for each row of titles, and one for any rows before the first. Raises ValueError."""
    tables: list[Table] = []
    heading: Row | None = None  # the last line of words above the numbers
    for place, record in _records(text):
        row = Row(place, _cells(record.lstrip("#% "), place))
        has_numbers = any(map(_NUMBER.fullmatch, row.cells[:3]))
        if not has_numbers and are_titles(row.cells):
            tables.append(Table(row.cells, []))
        elif _COMMENT.match(record) or not any(row.cells) or row.cells[0] == _AUDACITY_FREQUENCIES:
            continue
        elif tables:
            tables[-1].rows.append(row)
        elif has_numbers:
            tables.append(Table(None, [row]))
        else:
            heading = row
    if heading and not tables:
        raise ValueError(f"{heading.place}: not a note list of onset, offset and pitch")
    return [table if table.titles else _without_empty_columns(table) for table in tables]


def _records(text: str) -> Iterator[tuple[str, str]]:
    line = 1
    for record in _RECORD.findall(text):
        yield f"line {line}", record.removesuffix("\n")
        line += record.count("\n")


def _cells(record: str, place: str) -> list[str]:
    """Split at the record's separator. Commas come last, since they may be decimal marks."""
    unquoted = re.sub(_QUOTED, "q", record).strip()
    separator = next((mark for mark in "\t;|" if mark in unquoted), None)
    if separator is None and ("," not in unquoted or _DECIMAL_COMMAS.fullmatch(unquoted)):
        separator, record = " ", record.strip()
    try:
        row = next(csv.reader([record], delimiter=separator or ",", skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"{place}: {error}") from error
    return [cell.strip(" \t'") for cell in row]


def _without_empty_columns(table: Table) -> Table:
    """URMP's lists have two tabs between their columns."""
    filled = {index for row in table.rows for index, cell in enumerate(row.cells) if cell}
    rows = [Row(place, [cell for index, cell in enumerate(cells) if index in filled]) for place, cells in table.rows]
    return table._replace(rows=rows)


def guarded(text: str) -> str:
    """Text for a cell. One that a spreadsheet would take for a formula gets an apostrophe before it."""
    return "'" + text if text.startswith(tuple("=+-@")) else text
