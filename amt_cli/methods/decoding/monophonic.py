"""One melodic line, decoded as a whole.

The line is the cheapest path through rests and steady pitches, a third of a semitone apart. A pitch
costs its distance from the waveform's own, and the method's doubt of its key. Each step costs a fixed amount, less
where the method heard an onset. Frames in mid-slide cost the same at any pitch, and a vibrato is judged by its centre.
segments.py then makes notes of the path's steady segments.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from amt_cli.methods.decoding.line_weights import LineWeights
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.decoding.segments import Segment, segment_notes
from amt_cli.methods.solvers.viterbi import cheapest_path
from amt_cli.music.note import Note
from amt_cli.music.pitch import CONCERT_KEY, LOWEST, pitch_at
from amt_cli.runtime.arrays import TINY, Array, running_max, running_mean
from amt_cli.runtime.threads import spans
from amt_cli.settings import NoteSettings
from amt_cli.sound.spectrogram import Spectrogram
from amt_cli.sound.spectrogram.periodicity import PitchTrack, track_pitch

_PITCHES = 3  # in a semitone
_FURTHEST = 1.5  # semitones; a greater distance costs no more
_OCTAVE_SLIP = 0.7  # what it costs to take the waveform's pitch an octave away
_SWING = 0.09  # s either side; half a vibrato's cycle
_PERIODIC, _APERIODIC = 0.15, 0.45  # YIN's aperiodicity, between which trust in its pitch falls from 1 to 0
_QUIET, _SILENT = -20.0, -34.0  # dB under the loud frames nearby, between which it falls too
_PASSAGE = 3.0  # s either side that are nearby
_FAINT = 0.1  # of the strongest salience nearby; a frame's own strongest key counts in full only above this
_RESTING = 0.4  # the evidence of sound, from 0 to 1, at which a rest costs nothing
_FRAME = 0.0232  # s; costs are for frames of this length
_BLOCK = 2048  # frames whose costs are held at once


def decode_line(
    heard: Sequence[Note], presence: Array, spectrogram: Spectrogram, settings: NoteSettings, weights: LineWeights
) -> list[Note]:
    """The line among the notes that a method has `heard`. `presence` is 0 to 1 for each key and frame."""
    hop, keys = spectrogram.hop, settings.pitches
    track = track_pitch(spectrogram, keys[0], keys[-1])
    track = track._replace(pitch=track.pitch - (pitch_at(spectrogram.tuning) - CONCERT_KEY))
    trust = _trust(track, hop) * spectrogram.tonal
    pitches = np.arange(_PITCHES * keys[0] - 1, _PITCHES * keys[-1] + 2) / _PITCHES

    reluctance = 4 ** (0.5 - settings.sensitivity)  # from 2 down to 1/2
    step_costs = np.full(len(trust), weights.step * reluctance * _FRAME / hop)
    onset_frames = [min(round(note.onset / hop), len(trust) - 1) for note in heard]
    step_costs[onset_frames] *= 1 - weights.onset
    costs = _frame_costs(pitches, track, trust, presence, hop, weights, settings.sensitivity)
    path = cheapest_path(costs, step_costs, len(pitches))

    edges = [0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]
    line = [Segment(start, stop, pitches[path[start]]) for start, stop in pairwise(edges) if path[start] < len(pitches)]
    return segment_notes(line, heard, track, trust, hop, weights, keys)


def _trust(track: PitchTrack, hop: float) -> Array:
    """0 to 1 for each frame: how surely a voice sounds there at the track's pitch."""
    periodic = np.interp(track.aperiodicity, (_PERIODIC, _APERIODIC), (1, 0))
    loud = running_max(np.where(periodic > 0.5, track.level, track.level.min()), round(_PASSAGE / hop))
    return periodic * np.interp(track.level - np.maximum(loud, loud.max() + _QUIET), (_SILENT, _QUIET), (0, 1))


def presence_of(salience: Salience) -> Array:
    """0 to 1 for each key and frame. A network's is that already; a level counts against the strongest key nearby."""
    if salience.edges:
        return salience.values
    strongest = salience.values.max(axis=0)
    floor = _FAINT * running_max(strongest, round(_PASSAGE / salience.hop)) + TINY
    return salience.values / np.maximum(strongest, floor)


def _frame_costs(
    pitches: Array,
    track: PitchTrack,
    trust: Array,
    presence: Array,
    hop: float,
    weights: LineWeights,
    sensitivity: float,
) -> Iterator[Array]:
    """For each frame, the cost of every pitch and, last, of a rest."""
    reach = max(round(_SWING / hop), 1)
    centre = running_mean(track.pitch * trust, reach) / (running_mean(trust, reach) + TINY)
    speeds = [np.abs(np.gradient(np.r_[curve, curve[-1]]))[:-1] / hop for curve in (track.pitch, centre)]
    telling = trust / (1 + (np.minimum(*speeds) / weights.slide) ** 2)
    rows = np.round(pitches).astype(int) - LOWEST
    between_keys = weights.detuning * (np.abs(pitches - np.round(pitches)) > 0.1)

    for span in spans(len(trust), _BLOCK):
        # A pitch is near if the waveform's is, or its octave, or the centre of its vibrato.
        distance = np.abs(pitches - track.pitch[span, None])
        distance = np.minimum(distance, np.abs(distance - 12) + _OCTAVE_SLIP)
        distance = np.minimum(distance, np.abs(pitches - centre[span, None])).clip(0, _FURTHEST)
        present = presence[rows, span].T
        strongest = present.max(axis=1)
        doubt = (strongest[:, None] - present) * (1 - trust[span, None] + telling[span, None])
        on_pitches = telling[span, None] * distance + weights.method * doubt + between_keys

        total_weight = 1 + weights.method  # the waveform's and the method's
        sounds = (trust[span] + weights.method * strongest) / total_weight + (sensitivity - 0.5) / 2
        is_silent = strongest + trust[span] == 0
        yield from np.c_[on_pitches, total_weight * np.where(is_silent, -1, 2 * (sounds - _RESTING))]
