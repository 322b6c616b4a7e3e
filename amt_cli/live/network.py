"""Notes from live-net, a step of three frames at a time."""

from collections import deque
from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amt_cli.live.events import Event
from amt_cli.methods.decoding.inference import OFFSET, ONSET, SOUNDING, VELOCITY, VELOCITY_MEAN, VELOCITY_UNIT, dynamics
from amt_cli.music.pitch import CONCERT_PITCH, KEYS, LOWEST
from amt_cli.networks import SHIPPED
from amt_cli.networks.causal import CausalNetwork
from amt_cli.networks.inputs import LevelFollower
from amt_cli.networks.model import read_model
from amt_cli.networks.partials import STRIDE, PartialReader
from amt_cli.runtime.arrays import Array, sigmoid, vertex
from amt_cli.settings import NoteSettings, Settings, SpectrogramSettings
from amt_cli.sound.spectrogram.live_erb import LiveErb
from amt_cli.sound.spectrogram.tuning import mean_deviation, tuning_of

_QUIET = 10 ** (-65 / 20)  # the norm of a frame, under which no note starts
_TUNING_MEMORY = 20.0  # s of playing
_RETUNING = 0.5  # Hz by which A4 must have moved
_WIDEST_ODDS = 9  # sensitivity 1 divides the odds at which a note starts by this, and 0 multiplies them
_SURE = 1.5  # times the threshold: an onset that is still rising need not wait for its peak
_REPETITION = 3  # frames within which a key is not struck again
_RELEASE, _CERTAIN = 0.25, 0.8  # an offset's probability ends a note, unless the key sounds more surely than this
_SWELL, _HELD = 6, 0.8  # frames for which a key without an onset must sound, and how surely, to make a note
_RECALLED = 4  # steps that are kept, to be heard again
_SURGE = 1.4  # times by which the level must have risen over those steps for that


@lru_cache(maxsize=1)
def _front_end_and_weights() -> tuple[LiveErb, int, dict[str, Array]]:
    model = read_model(SHIPPED / "live-net.npz")
    settings = SpectrogramSettings(**model.settings["spectrogram"])
    return LiveErb(settings), settings.rate, dict(model.arrays)


class _Step(NamedTuple):
    magnitudes: Array  # (rows, frames)
    level: Array  # (frames,) by which they were divided


class NetworkDetector:
    delay = 0.3

    def __init__(self, settings: Settings) -> None:
        self._transform, self.rate, weights = _front_end_and_weights()
        self._hop = self._transform.hop / self.rate
        self._network, self._level = CausalNetwork(weights), LevelFollower(self._hop)
        self._notes = _NoteTracker(settings.notes, self._hop, first_frame=-STRIDE * self._network.lag)
        self._given_tuning, self._deviation, self._weight = settings.spectrogram.tuning, 0j, 0.0
        self._tune(self._given_tuning or CONCERT_PITCH)
        self._samples = np.zeros(self._transform.before, np.float32)
        self._last_frame: Array = np.zeros(
            (len(self._transform.frequencies) + len(self._transform.attack_frequencies), 1), np.float32
        )
        silence = self._reader(np.repeat(self._last_frame, STRIDE + 1, axis=1))[0]
        for _ in range(self._network.memory):  # with no past at all, it would miss the first note's onset
            self._network.step(silence)
        self._after_silence = deepcopy(self._network)
        self._recent: deque[_Step] = deque(maxlen=_RECALLED)
        self._frames = 0  # that have been heard

    def hear(self, samples: Array) -> list[Event]:
        transform, events = self._transform, []
        self._samples = np.concatenate([self._samples, samples])
        needed = transform.before + STRIDE * transform.hop + transform.after
        while len(self._samples) >= needed:
            events += self._step(transform.magnitudes(self._samples[:needed]))
            self._samples = self._samples[STRIDE * transform.hop :]
        return events

    def _step(self, magnitudes: Array) -> list[Event]:
        main = magnitudes[: len(self._transform.frequencies)]
        loudness = np.linalg.norm(main, axis=0)
        level = self._level(loudness)
        frames = np.hstack([self._last_frame, magnitudes / level], dtype=np.float32)
        self._last_frame = frames[:, -1:]
        self._recent.append(_Step(magnitudes, level))
        self._frames += STRIDE

        outputs = self._network.step(self._reader(frames)[0])
        outputs[:VELOCITY] = sigmoid(outputs[:VELOCITY]) * (loudness.max() > _QUIET)
        outputs[VELOCITY] = _velocities(outputs, level[-1])
        if not self._given_tuning and outputs[SOUNDING].max() > _CERTAIN:
            self._follow_the_tuning(main)
        events = self._notes.step(outputs)
        has_surged = level[-1] > _SURGE * self._recent[0].level[0]
        if has_surged and any(event.event == "on" for event in events):
            return self._with_velocities_heard_again(events)
        return events

    def _with_velocities_heard_again(self, events: list[Event]) -> list[Event]:
        """Take the notes' velocities from a second hearing of the last steps, at the level that is now known.

        The level lags behind the sound. So a note that ends a quiet spell was first brought up by tens of decibels
        too much, and to the network every such note is as loud as can be.
        """
        magnitudes = np.hstack([step.magnitudes for step in self._recent])
        level = np.linalg.norm(magnitudes[: len(self._transform.frequencies)], axis=0).max()
        level = max(level, self._recent[-1].level[-1])
        frames = np.pad(magnitudes / level, [(0, 0), (1, 0)])
        network = deepcopy(self._after_silence)
        outputs = np.concatenate([network.step(features) for features in self._reader(frames)], axis=1)
        velocities = _velocities(outputs, level)  # (frames, keys)
        first_frame = self._frames - len(velocities) - STRIDE * network.lag

        def heard_again(event: Event) -> Event:
            frame = np.clip(int(event.time / self._hop) - first_frame, 0, len(velocities) - 1)
            return event._replace(velocity=_as_midi(velocities[frame, event.pitch - LOWEST]))

        return [heard_again(event) if event.event == "on" else event for event in events]

    def _follow_the_tuning(self, spectra: Array) -> None:
        kept = 1 - STRIDE * self._hop / _TUNING_MEMORY
        self._deviation = kept * self._deviation + mean_deviation(spectra, self._transform.frequencies)
        self._weight = kept * self._weight + 1
        if abs((tuning := tuning_of(self._deviation / self._weight)) - self.tuning) > _RETUNING:
            self._tune(tuning)

    def _tune(self, tuning: float) -> None:
        self.tuning = tuning
        self._reader = PartialReader(self._transform.frequencies, self._transform.attack_frequencies, tuning)


def _velocities(outputs: Array, level: float) -> Array:
    """Convert the network's outputs, for sound that was divided by `level`, to velocities: (frames, keys)."""
    return VELOCITY_MEAN + VELOCITY_UNIT * outputs[VELOCITY] + dynamics(level)


def _as_midi(velocity: float) -> int:
    return int(np.clip(round(float(velocity)), 1, 127))


class _NoteTracker:
    """Pick peaks as peak_picking.py does, from probabilities whose future is unknown."""

    def __init__(self, settings: NoteSettings, hop: float, first_frame: int) -> None:
        odds = settings.onset * _WIDEST_ODDS ** (1 - 2 * settings.sensitivity)
        self._threshold, self._floor = odds / (odds + 1 - settings.onset), settings.sounding
        self._hop, self._frame = hop, first_frame
        self._past = np.zeros((VELOCITY + 1, 2, KEYS), np.float32)  # the last two frames' outputs
        self._began = np.full(KEYS, -np.inf)  # the frame of each key's last onset
        self._is_on = np.zeros(KEYS, bool)
        self._held = np.zeros(KEYS, int)  # frames for which a key has sounded without a note

    def step(self, outputs: Array) -> list[Event]:
        """Turn one step's outputs into events.

        `outputs` is (outputs, frames, keys). The newest frame is judged twice: now, and with its successor.
        """
        known, events = np.concatenate([self._past, outputs], axis=1), list[Event]()
        for number in range(outputs.shape[1]):
            before, now, after = known[:, number : number + 3].transpose(1, 0, 2)
            area = (before[ONSET] + 2 * now[ONSET] + after[ONSET]) / 4
            is_peak = (now[ONSET] >= before[ONSET]) & (now[ONSET] > after[ONSET]) & (area > self._threshold)
            frames = self._frame - 1 + vertex(before[ONSET], now[ONSET], after[ONSET])
            events += self._start(is_peak, frames, now)
            events += self._end(after)
            self._held = np.where((after[SOUNDING] > _HELD) & ~self._is_on, self._held + 1, 0)
            events += self._start(self._held == _SWELL, np.full(KEYS, self._frame - _SWELL), after)
            self._frame += 1
        self._past, newest = known[:, -2:], known[:, -1]
        is_sure = (newest[ONSET] > _SURE * self._threshold) & (newest[ONSET] >= known[ONSET, -2])
        return [*events, *self._start(is_sure, np.full(KEYS, self._frame - 1), newest)]

    def _start(self, is_struck: Array, frames: Array, outputs: Array) -> Iterator[Event]:
        keys = np.flatnonzero(is_struck & (frames - self._began >= _REPETITION))
        self._began[keys], self._is_on[keys] = frames[keys], True
        for key in keys[np.argsort(outputs[ONSET, keys])].tolist():  # a single line keeps the last, which is the surest
            velocity = _as_midi(outputs[VELOCITY, key])
            yield Event("on", (float(frames[key]) + 0.5) * self._hop, LOWEST + key, velocity)

    def _end(self, outputs: Array) -> Iterator[Event]:
        is_released = (outputs[OFFSET] > _RELEASE) & (outputs[SOUNDING] < _CERTAIN)
        is_over = (outputs[SOUNDING] < self._floor) | is_released
        for key in np.flatnonzero(self._is_on & is_over & (self._frame - self._began > _REPETITION)).tolist():
            self._is_on[key] = False
            yield Event("off", (self._frame + 0.5) * self._hop, LOWEST + key)
