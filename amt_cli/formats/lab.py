"""Chord lists: rows of start (s), end and label, as `mir_eval.io.load_labeled_intervals` reads them."""

import re
from collections.abc import Iterable
from pathlib import Path

from amt_cli.files import limits
from amt_cli.files.text import decode_text
from amt_cli.harmony.chord_names import ChordSpan
from amt_cli.runtime.errors import InputError

_TIME = r"\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf"\s*({_TIME})[\s,;]+({_TIME})[\s,;]+(\S+)\s*")
_TITLES = re.compile(r"\s*(start|onset|begin)", re.IGNORECASE)
_ONLY_A_CHORD = re.compile(r"[NX]|[A-G][#b]*([:/].*)?")  # a note's name would have an octave


def to_lab(chords: Iterable[ChordSpan]) -> str:
    return "".join(f"{start:.4f}\t{end:.4f}\t{label}\n" for start, end, label in chords)


def holds_chords(path: Path) -> bool:
    """A `.lab` file may hold notes instead."""
    if path.suffix.lower() != ".lab":
        return False
    rows = (_ROW.fullmatch(line) for _, line in _lines(path))
    return any(row and _ONLY_A_CHORD.fullmatch(row[3]) for row in rows)


def read_chords(path: Path) -> list[ChordSpan]:
    chords: list[ChordSpan] = []
    for number, line in _lines(path):
        if not (row := _ROW.fullmatch(line)):
            raise InputError(f"{path}: line {number}: not a start, an end and a chord")
        start, end = (float(time.replace(",", ".")) for time in row.group(1, 2))
        if not (chords[-1].start if chords else 0) <= start <= end < limits.LATEST:
            raise InputError(f"{path}: line {number}: the times are out of order")
        chords += [ChordSpan(start, end, row[3])] if end > start else []
    return chords


def _lines(path: Path) -> list[tuple[int, str]]:
    lines = decode_text(limits.read_within(path, limits.NOTE_LIST)).splitlines()
    rows = ((number, line.replace('"', "")) for number, line in enumerate(lines, 1) if not line.startswith("#"))
    return [(number, line) for number, line in rows if line.strip() and not (number == 1 and _TITLES.match(line))]
