"""Chord lists: rows of start (s), end and label, as `mir_eval.io.load_labeled_intervals` reads them.

People also save them with titles, further columns, no ends, or players' symbols such as `Am7` for labels.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from amt_cli.music.chord_names import ChordSpan, as_label
from amt_cli.music.note import LATEST
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.text import decode_text

_TIME = r"\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_LABEL = r"(?:[A-GNX]|\w+:)(?:[^\s,;(]|\([^)]*\))*"
_ROW = re.compile(rf"\s*({_TIME})(?:[\s,;]+({_TIME}))?[\s,;]+({_LABEL})(?:[\s,;].*)?")
_TITLES = re.compile(r"\s*[^\W\d]")
_A_NOTE = re.compile(r"[A-G][#b♯♭]?-?\d")  # but A7 and C5 are chords too
_SUFFIXES = (".lab", ".txt", ".csv", ".tsv")


def to_lab(chords: Iterable[ChordSpan]) -> str:
    return "".join(f"{start:.4f}\t{end:.4f}\t{label}\n" for start, end, label in chords)


def holds_chords(path: Path) -> bool:
    """Whether a file's labels are chords, whatever its name. Where they could be notes, only sevenths count."""
    if path.suffix.lower() not in _SUFFIXES:
        return False
    if Path(path.stem).suffix.lower() == ".chords":
        return True
    rows = [_ROW.fullmatch(line) for _, line in _lines(path)]
    labels = [row[3] for row in rows if row]
    if 2 * len(labels) <= len(rows):
        return False
    return not all(map(_A_NOTE.fullmatch, labels)) or all(label.endswith("7") for label in labels)


def read_chords(path: Path) -> list[ChordSpan]:
    """Read a list of chords. A row without an end lasts until the next."""
    rows: list[tuple[float, float | None, str]] = []
    for number, line in _lines(path):
        if not (row := _ROW.fullmatch(line)):
            raise InputError(f"{path}: line {number}: not a start, an end and a chord")
        start, end = (float(time.replace(",", ".")) if time else None for time in row.group(1, 2))
        if start is None or not (rows[-1][0] if rows else 0) <= start <= (start if end is None else end) < LATEST:
            raise InputError(f"{path}: line {number}: the times are out of order")
        rows.append((start, end, _label(row[3])))
    following = [*(start for start, _, _ in rows[1:]), 0.0]
    chords = (
        ChordSpan(start, after if end is None else end, label)
        for (start, end, label), after in zip(rows, following, strict=False)
    )
    return [chord for chord in chords if chord.end > chord.start]


def _label(text: str) -> str:
    """Harte's syntax stays as it is, and so does what is no chord at all, for the scorer to refuse."""
    if ":" not in text:
        with suppress(ValueError):
            return as_label(text)
    return text


def _lines(path: Path) -> list[tuple[int, str]]:
    lines = decode_text(limits.read_within(path, limits.NOTE_LIST)).splitlines()
    rows = [(number, _plain(line)) for number, line in enumerate(lines, 1) if line.strip(" \t,;")[:1] not in "#%"]
    return rows[1:] if rows and _TITLES.match(rows[0][1]) else rows


def _plain(line: str) -> str:
    """Without quotes. A comma is a decimal one only if something else parts the cells."""
    line = line.replace('"', "").strip()
    return line if re.match(r"[\d.,eE+-]*\d[\s;]", line) else re.sub(r",(?![^(]*\))", " ", line)
