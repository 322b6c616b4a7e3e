"""The voice's and the bass's notes, from song-net's outputs alone. YIN, which serves a lone line, follows the bass.

A line is the likeliest path through keys and rests, on which a step is cheap where the network hears an onset.
A key is struck again at each clear onset within its stretch.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.hearing.parts.song_net import ONSET, SOUNDING, VOICED, SongOutputs
from amt_cli.methods.solvers.viterbi import cheapest_path
from amt_cli.music.note import Note, one_at_a_time
from amt_cli.music.part import BASS, VOICE
from amt_cli.music.pitch import LOWEST, frequency
from amt_cli.runtime.arrays import TINY, Array, loud_level, peaks, running_max, vertex, with_odds_times
from amt_cli.runtime.threads import spans
from amt_cli.sound.spectrogram import Spectrogram, read_at


class LineCosts(NamedTuple):
    step: float  # of a new note where no onset is heard, in nats
    rest: float  # the probability of sounding at which a rest costs as much as a note
    repeat: float  # the onset probability at which a key is struck again
    leeway: int  # semitones from a note's key at which its onset may be heard
    shortest: float  # s


COSTS = {
    VOICE: LineCosts(step=4.0, rest=0.3, repeat=0.35, leeway=1, shortest=0.07),
    BASS: LineCosts(step=5.0, rest=0.25, repeat=0.2, leeway=0, shortest=0.06),
}
_BLOCK = 4096  # frames
_FLOOR = 0.02  # added to probabilities, so that no one frame decides
_SURE_ONSET = 0.4  # the probability at which a step costs least,
_CHEAPEST_STEP = 0.15  # which is this share of the usual
_SNAP = 3  # frames by which a note's start moves to its onset's peak
_WIDEST_ODDS = 4  # by which the sensitivity's ends move the thresholds' odds
_LOUD, _STEPS_PER_DB = 100, 1.8  # the velocity of a loud note, and how it falls


def find_line(
    part: str, outputs: SongOutputs, spectrogram: Spectrogram, pitches: Sequence[int], sensitivity: float
) -> list[Note]:
    """Find the voice's or the bass's notes among `pitches`. They are by onset."""
    costs, keys = _at_sensitivity(COSTS[part], sensitivity), slice(pitches[0] - LOWEST, pitches[-1] - LOWEST + 1)
    blocks = spans(outputs.frames, _BLOCK)
    heard = np.concatenate([outputs.read(ONSET[part], span.start, span.stop)[keys].max(axis=0) for span in blocks])
    step_costs = costs.step * np.interp(running_max(heard, 1), (0, _SURE_ONSET), (1, _CHEAPEST_STEP))
    rows = (row for span in blocks for row in _frame_costs(presence(part, outputs, span)[keys], costs))
    path = cheapest_path(rows, step_costs, len(pitches))
    edges = [0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]
    stretches = ((start, stop, pitches[path[start]]) for start, stop in pairwise(edges) if path[start] < len(pitches))
    notes = one_at_a_time(sorted(note for stretch in stretches for note in _notes(part, outputs, *stretch, costs)))
    return _with_velocities([note for note in notes if note.offset - note.onset >= costs.shortest], spectrogram)


def _at_sensitivity(costs: LineCosts, sensitivity: float) -> LineCosts:
    factor = _WIDEST_ODDS ** (1 - 2 * sensitivity)
    return costs._replace(rest=with_odds_times(costs.rest, factor), repeat=with_odds_times(costs.repeat, factor))


def presence(part: str, outputs: SongOutputs, span: slice) -> Array:
    """(88, frames). The voice also counts where it has a pitch but no note, as on a hummed consonant."""
    sounding = outputs.read(SOUNDING[part], span.start, span.stop)
    if part != VOICE:
        return sounding
    voiced = outputs.read(VOICED, span.start, span.stop)
    shares = sounding + voiced / 4
    return shares * (np.maximum(voiced.max(axis=0), sounding.max(axis=0)) / (shares.max(axis=0) + TINY))


def _frame_costs(present: Array, costs: LineCosts) -> Array:
    """A row for each frame: the cost of every key and, last, of a rest."""
    resting = (1 - present.max(axis=0)) * costs.rest / (1 - costs.rest)
    return -np.log(np.vstack([present, resting]).T + _FLOOR)


def _notes(part: str, outputs: SongOutputs, start: int, stop: int, pitch: int, costs: LineCosts) -> Iterator[Note]:
    """Those of one key's stretch of frames."""
    first, key = start - _SNAP - 1, pitch - LOWEST
    onsets = outputs.read(ONSET[part], first, stop + 1)[max(key - costs.leeway, 0) : key + costs.leeway + 1].sum(0)
    tops = peaks(onsets[1:-1], _FLOOR) + 1
    frames = first + tops + vertex(onsets[tops - 1], onsets[tops], onsets[tops + 1])
    near = np.abs(frames - start) <= _SNAP
    starts = [float(frames[near][onsets[tops][near].argmax()]) if near.any() else start - 0.5]
    shortest = 1.3 * costs.shortest / outputs.hop
    for frame in frames[onsets[tops] > costs.repeat].tolist():
        if starts[-1] + shortest < frame < stop - shortest:
            starts.append(frame)
    for onset, offset in pairwise([*starts, stop - 0.5]):
        yield Note(max(onset + 0.5, 0) * outputs.hop, (offset + 0.5) * outputs.hop, pitch)


def _with_velocities(notes: Sequence[Note], spectrogram: Spectrogram) -> list[Note]:
    """From the level of each note's first four partials, against the line's loud notes."""

    def level(note: Note) -> float:
        first = round(note.onset / spectrogram.hop)
        spectra = spectrogram.read(first, min(first + 8, max(round(note.offset / spectrogram.hop), first + 1)))
        partials = frequency(note.pitch, spectrogram.tuning) * np.arange(1, 5)
        return float(np.linalg.norm(read_at(spectra, spectrogram.frequencies, partials), axis=0).max()) + TINY

    levels = np.array([level(note) for note in notes])
    velocities = (_LOUD + _STEPS_PER_DB * 20 * np.log10(levels / loud_level(levels))).round().clip(30, 127)
    return [note._replace(velocity=int(velocity)) for note, velocity in zip(notes, velocities, strict=True)]
