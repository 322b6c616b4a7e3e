"""A melody's pitch curve, as data sets write it: rows of time (s) and frequency (Hz), with 0 or less in rests."""

import re
from pathlib import Path

import numpy as np

from amt_cli.music.note import LATEST
from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, SCORE_SUFFIXES
from amt_cli.runtime.files.text import decode_text

_FEWEST_FRAMES, _LONGEST_STEP = 20, 0.035  # s; no notes follow each other so quickly
_MOST_FRAMES = 5_000_000
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_REST = re.compile(r"|nan|na|null|none|--undefined--", re.IGNORECASE)
_IN_MILLISECONDS, _IN_KEYS = re.compile(r"(?<![a-z])(ms|msec|millis)", re.I), re.compile("midi|note|semitone", re.I)


def holds_a_pitch_curve(path: Path) -> bool:
    """Whether a file has a name such as `song.f0.txt`, or times that go up in small, even steps."""
    if Path(path.stem).suffix.lower() == ".f0":
        return True
    if not path.is_file() or path.suffix.lower() in (*MIDI_SUFFIXES, *SCORE_SUFFIXES, ".json", ".jams"):
        return False
    try:
        times = read_pitch_curve(path)[0]
    except InputError:
        return False
    steps, last_row = np.diff(times), decode_text(limits.read_within(path, limits.NOTE_LIST)).strip().splitlines()[-1]
    if sum(map(bool, _cells(last_row))) > 2 and np.ptp(np.quantile(steps, (0.1, 0.9))) > 0.1 * np.median(steps):
        return False  # a quick run of notes
    return len(steps) >= _FEWEST_FRAMES and np.quantile(steps, 0.8) < _LONGEST_STEP


def read_pitch_curve(path: Path) -> tuple[Array, Array]:
    """The times (s), and the frequencies (Hz) with 0 in rests. Titles may name other units."""
    rows: list[tuple[float, float]] = []
    titles: list[str] = []
    for number, line in enumerate(decode_text(limits.read_within(path, limits.NOTE_LIST)).splitlines(), 1):
        cells = _cells(line)
        if _NUMBER.fullmatch(cells[0]) and (_NUMBER.fullmatch(cells[1]) or _REST.fullmatch(cells[1])):
            time, pitch = float(cells[0]), 0.0 if _REST.fullmatch(cells[1]) else float(cells[1])
            if not 0 <= time < 1000 * LATEST or (rows and time <= rows[-1][0]) or pitch > 1e5:
                raise InputError(f"{path}: line {number}: the times must rise from 0, and the frequencies be in Hz")
            rows.append((time, max(pitch, 0.0)))
        elif not rows:
            titles = cells if any(cells) else titles
        elif any(cells) and not line.startswith("#"):
            raise InputError(f"{path}: line {number}: not a time and a frequency")
    if len(rows) < 2:
        raise InputError(f"{path}: not a pitch curve of times and frequencies")
    times, pitches = np.array(rows).T
    if titles and _IN_MILLISECONDS.search(titles[0]):
        times /= 1000
    if titles and _IN_KEYS.search(titles[1]):
        pitches = np.where(pitches > 0, CONCERT_PITCH * 2 ** ((pitches.clip(0, 127) - CONCERT_KEY) / 12), 0)
    return _with_rests_in_gaps(times, pitches)


def _cells(line: str) -> list[str]:
    """At least two. Beside tabs or semicolons, a comma is a decimal one."""
    line = line.replace('"', "").strip(" #")
    cells = re.split(r"[\t;]", line.replace(",", ".")) if re.search(r"[\t;]", line) else re.split(r" *, *| +", line)
    return [*(cell.strip() for cell in cells), ""]


def _with_rests_in_gaps(times: Array, hertz: Array) -> tuple[Array, Array]:
    """Some programs list only the frames that are sung."""
    steps = np.diff(times)
    step = max(float(np.median(steps)), times[-1] / _MOST_FRAMES)
    gaps = (np.arange(times[gap] + step, times[gap + 1] - step / 2, step) for gap in np.flatnonzero(steps > 1.9 * step))
    rests = np.concatenate([np.arange(0, times[0] - step / 2, step), *gaps])
    order = np.r_[times, rests].argsort()
    return np.r_[times, rests][order], np.r_[hertz, np.zeros(len(rests))][order]
