"""Scores with their beats, bars and staves, from MusicXML, kern, or MIDI that was written on a grid."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amt_cli.formats.midi.events import time_signatures
from amt_cli.formats.midi.reader import pitched_channels, read_midi
from amt_cli.formats.musicxml.reading.score import PrintedBar
from amt_cli.music.grid import counted_in
from amt_cli.music.signatures import COMMON_TIME
from amt_cli.music.table import NoteTable, by_onset
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, files
from amt_cli.training.scores.kern import read_kern
from amt_cli.training.scores.marked import LEFT, MEZZO, NO_VOICE, RIGHT, SCORE_NOTE, SOLO, MarkedScore
from amt_cli.training.scores.musicxml import read_musicxml

_FEWEST_NOTES, _FEWEST_BEATS = 40, 16
_FULL_BARS = 0.7  # the least share; old manuscripts often state one metre and keep another
_ON_A_LINE = 0.03  # quarter notes
_ON_THE_GRID = 0.6  # the least share of a MIDI file's onsets that must lie on its twelfths of a quarter or sixteenths


BEAT = [
    ("quarter", float),  # where it begins, in quarter notes
    ("place", int),  # in its bar, from 0
    ("bar", int),  # the beats in that bar
    ("is_compound", bool),
    ("period", float),  # s, by the score's own tempo; 0 if it states none
]
ON_THE_BEAT = 0.02  # beats from it
TICKS = 48  # in a beat; onsets on one are together


class MetricalScore(NamedTuple):
    notes: NoteTable  # of SCORE_NOTE, by onset, with times in beats
    beats: Array  # of BEAT


class Interpretation(NamedTuple):
    """A passage as it was played."""

    notes: NoteTable  # as fingered, by onset; of SCORE_NOTE if they are a score's
    beat_times: Array
    beats: Array  # of BEAT
    places: Array  # where each note is written, in beats from the first; NaN if that is not known
    values: Array  # beats


def read_metrical_scores(source: Path) -> list[MetricalScore]:
    """Read those under a folder that have a regular metre."""
    if not (scores := list(filter(None, map(read_metrical_score, files(source))))):
        raise InputError(f"{source}: holds no scores with a regular metre")
    return scores


def read_metrical_score(path: Path) -> MetricalScore | None:
    """Return None for another kind of file, and for a score that is very short or has no regular metre."""
    readers = {".mxl": read_musicxml, ".musicxml": read_musicxml, ".krn": read_kern}
    reader = _read_midi if path.suffix.lower() in MIDI_SUFFIXES else readers.get(path.suffix.lower())
    if not (reader and (score := reader(path))):
        return None
    notes, beats = score.notes, np.array(list(_beats(score.bars, score.tempi)), BEAT)
    is_regular = np.mean([abs(bar.length - bar.metre.bar) < 1e-3 for bar in score.bars] or 0) > _FULL_BARS
    if not is_regular or len(notes) < _FEWEST_NOTES or len(beats) < _FEWEST_BEATS:
        return None
    notes = notes[(notes["onset"] >= beats["quarter"][0]) & (notes["onset"] <= beats["quarter"][-1])]
    for time in "onset", "offset":
        notes[time] = counted_in(beats["quarter"], notes[time])
    return MetricalScore(by_onset(notes), beats)


def _beats(bars: list[PrintedBar], tempi: Mapping[float, float]) -> Iterator[tuple[float, int, int, bool, float]]:
    """A short bar is the end of a whole one if it is the first, or follows another short one."""
    was_short, changes = True, sorted(tempi)
    for start, length, metre in bars:
        whole = float(metre.bar)
        is_short = length < whole - 1e-3
        origin = start + length - whole if is_short and was_short else start
        passed = bisect_right(changes, start + 1e-3)
        period = 60 * float(metre.beat) / tempi[changes[passed - 1]] if passed else 0.0
        for place in range(metre.beats):
            if start - 1e-3 <= (quarter := origin + place * float(metre.beat)) < start + length - 1e-3:
                yield quarter, place, metre.beats, metre.is_compound, period
        was_short = is_short and not was_short


def _read_midi(path: Path) -> MarkedScore | None:
    """None unless it has one metre, and was written on a grid."""
    events = read_midi(path)
    parts = pitched_channels(events)
    metres = {metre for _, metre in time_signatures(events)} or {COMMON_TIME}
    if len(metres) > 1 or not parts:
        return None
    metre = COMMON_TIME if min(metres).numerator == 1 else min(metres)
    players = (RIGHT, LEFT) if len(parts) == 2 else [SOLO] * len(parts)
    rows = [
        (key.onset, key.offset, key.pitch, MEZZO, player, NO_VOICE, 0, 0)
        for part, player in zip(parts, players, strict=True)
        for key in part.keys
    ]
    notes, (seconds, quarters) = np.array(rows, SCORE_NOTE), np.array([event[:2] for event in events]).T
    for time in "onset", "offset":
        notes[time] = np.interp(notes[time], seconds, quarters)

    bar = float(metre.bar)
    phase = _first_bar_line(notes, bar)
    off_the_grid = np.minimum(*(_distance(notes["onset"] - phase, slot) for slot in (1 / 4, 1 / 6)))
    if np.mean(off_the_grid < _ON_A_LINE) < _ON_THE_GRID:
        return None
    starts = np.arange(phase - bar, notes["offset"].max() + bar, bar).tolist()
    starts = starts[bisect_right(starts, notes["onset"].min() + _ON_A_LINE) - 1 :]
    return MarkedScore(notes, [PrintedBar(start, bar, metre) for start in starts], {})


def _first_bar_line(notes: NoteTable, bar: float) -> float:
    """MIDI does not mark a lead-in, so the bar lines are put where the longest and lowest notes begin."""
    onsets, offsets, pitches = notes["onset"], notes["offset"], notes["pitch"]
    weights = np.minimum(offsets - onsets, bar) * np.where(pitches < np.quantile(pitches, 0.25), 2, 1)
    phases = np.arange(0, bar, 1 / 48)
    fits = np.array([weights @ (_distance(onsets - phase, bar) < _ON_A_LINE) for phase in phases])
    return float(np.median(phases[fits == fits.max()]))


def _distance(values: Array, period: float) -> Array:
    """From the nearest multiple of `period`."""
    return np.abs((values + period / 2) % period - period / 2)
