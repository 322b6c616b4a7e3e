"""A melody's pitch curve, as data sets write it: rows of time (s) and frequency (Hz), with 0 or less in rests."""

import re
from pathlib import Path

import numpy as np

from amt_cli.arrays import Array
from amt_cli.files import limits
from amt_cli.files.folders import MIDI_SUFFIXES, SCORE_SUFFIXES
from amt_cli.files.text import decode_text
from amt_cli.runtime.errors import InputError

_FEWEST_FRAMES, _LONGEST_STEP = 20, 0.035  # s; no notes follow each other so quickly
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan"
_ROW = re.compile(rf'\s*"?({_NUMBER})"?[\s,;]+"?({_NUMBER})"?[\s,;]*', re.IGNORECASE)


def holds_a_pitch_curve(path: Path) -> bool:
    """By a name such as `song.f0.txt`, or by two columns whose times go up in small, even steps."""
    if Path(path.stem).suffix.lower() == ".f0":
        return True
    if not path.is_file() or path.suffix.lower() in (*MIDI_SUFFIXES, *SCORE_SUFFIXES, ".json", ".jams"):
        return False
    try:
        steps = np.diff(read_pitch_curve(path)[0])
    except InputError:
        return False
    return len(steps) >= _FEWEST_FRAMES and np.quantile(steps, 0.8) < _LONGEST_STEP


def read_pitch_curve(path: Path) -> tuple[Array, Array]:
    """The times, and the frequencies with 0 in rests."""
    lines = decode_text(limits.read_within(path, limits.NOTE_LIST)).splitlines()
    rows: list[tuple[float, float]] = []
    for number, line in enumerate(lines, 1):
        has_decimal_commas = bool(re.search(r"[\t;]", line))
        if row := _ROW.fullmatch(line.replace(",", ".") if has_decimal_commas else line):
            time, hertz = map(float, row.groups())
            if not 0 <= time < limits.LATEST or (rows and time <= rows[-1][0]) or hertz > 1e5:
                raise InputError(f"{path}: line {number}: the times must rise from 0, and the frequencies be in Hz")
            rows.append((time, hertz if hertz > 0 else 0.0))
        elif rows and line.strip(" \t,;") and not line.startswith("#"):
            raise InputError(f"{path}: line {number}: not a time and a frequency")
    if len(rows) < 2:
        raise InputError(f"{path}: not a pitch curve of times and frequencies")
    times, frequencies = np.array(rows).T
    return times, frequencies
