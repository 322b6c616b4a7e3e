"""From blocks of samples to events. The sound is regrouped at once, so the blocks' size changes nothing."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

import numpy as np
import soxr

from amt_cli.live.events import Event
from amt_cli.live.mixing import Mixer
from amt_cli.live.network import NetworkDetector
from amt_cli.live.windows import WindowDetector
from amt_cli.methods.table import METHODS
from amt_cli.music.part import DRUMS
from amt_cli.pipeline.settings_loader import Configs, load_settings
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, SettingsError
from amt_cli.settings import Settings
from amt_cli.sound.audio.resample import RATES
from amt_cli.sound.audio.samples import as_block, checked_samples
from amt_cli.sound.audio.stream import with_channels

_CHUNK = 0.005  # s that are resampled at once
_LOUDEST = 100.0  # times full scale


class Detector(Protocol):
    """Finds notes in mono sound. Its times count from its own first sample."""

    rate: int  # Hz
    delay: float  # s of silence that bring out the last events

    def hear(self, samples: Array) -> list[Event]: ...


def listen(
    blocks: Iterable[Array],
    rate: float,
    *,
    method: str | None = None,
    config: Configs = None,
    model: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Iterator[Event]:
    """Yield each note's start and end soon after it is heard, as `amt listen` does.

    A block is mono, or (samples, channels), at `rate` Hz. Floats have a full scale of 1, and integers that of their
    type. The rest is as for `transcribe`.

    >>> import soundfile
    >>> events = listen(soundfile.blocks(recording, 1024), soundfile.info(recording).samplerate)
    >>> next(events).pitch
    60
    """
    overrides = {**(settings or {}), **({"model": model} if model else {})}
    listener = Listener(load_settings(method, config, overrides), rate)
    for block in blocks:
        yield from listener.hear(block)
    yield from listener.finish()


def check_settings(settings: Settings) -> None:
    if not METHODS[settings.method].can_listen:
        others = ", ".join(name for name, method in METHODS.items() if method.can_listen)
        raise SettingsError(f"{settings.method} needs the whole recording; listen with {others}")
    if settings.instrument == DRUMS:
        raise SettingsError("drums are not heard live; record them, and use `amt transcribe -i drums`")


class Listener:
    """On each key, starts and ends alternate, and `finish` ends what still sounds."""

    def __init__(self, settings: Settings, rate: float) -> None:
        check_settings(settings)
        if not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"samples: a rate of {rate:g} Hz is not in {RATES[0]} to {RATES[1]}")
        self._settings, self._rate = settings, rate
        self._pitches = set(settings.notes.pitches)
        self._heard = 0  # samples
        self.sounding: dict[int, float] = {}  # when each key's note began (s)
        self._start_afresh()

    @property
    def time(self) -> float:
        """Seconds of the stream so far."""
        return self._heard / self._rate

    def hear(self, block: Array) -> list[Event]:
        samples = np.nan_to_num(as_block(checked_samples(block))).clip(-_LOUDEST, _LOUDEST)
        self._heard += len(samples)
        return self._detect(samples) if samples.size else []

    def skip(self, samples: int) -> list[Event]:
        """Pass over some of the stream unheard, so as to catch up with it."""
        ends = self._end_all()
        self._heard += samples
        self._start_afresh()
        return ends

    def finish(self) -> list[Event]:
        return self._detect(np.zeros((round(self._detector.delay * self._rate), 1), np.float32)) + self._end_all()

    def _start_afresh(self) -> None:
        settings = self._settings
        reads_ahead = METHODS[settings.method].factorises or settings.model  # only the shipped network has a live twin
        self._detector: Detector = WindowDetector(settings) if reads_ahead else NetworkDetector(settings)
        # The quick filter holds back a few milliseconds, where the finer ones hold back tens.
        self._resampler = soxr.ResampleStream(self._rate, self._detector.rate, 1, quality="LQ")
        self._began = self.time
        self._mixer: Mixer | None = None  # the first block gives the number of channels
        self._waiting: Array = np.zeros((0, 1), np.float32)

    def _detect(self, samples: Array) -> list[Event]:
        if self._mixer is None:
            self._mixer, self._waiting = Mixer(samples.shape[1], self._rate), samples[:0]
        size, channels = round(_CHUNK * self._rate), self._waiting.shape[1]
        samples = np.concatenate([self._waiting, with_channels(samples, channels)])
        whole = len(samples) - len(samples) % size
        self._waiting = samples[whole:]
        events: list[Event] = []
        for chunk in samples[:whole].reshape(-1, size, channels):
            for event in self._detector.hear(self._resampler.resample_chunk(self._mixer.mono(chunk))):
                events += self._in_turn(event._replace(time=self._began + max(event.time, 0)))
        return events

    def _in_turn(self, event: Event) -> Iterator[Event]:
        """A new note first ends its key's last one, and the oldest of those that the instrument cannot also play."""
        if event.pitch in self.sounding:
            yield self._end(event.pitch, event.time)
        if event.event == "on" and event.pitch in self._pitches and event.time < self.time:
            if len(self.sounding) == self._settings.notes.max_polyphony:
                yield self._end(next(iter(self.sounding)), event.time)
            self.sounding[event.pitch] = event.time
            yield event

    def _end(self, pitch: int, time: float) -> Event:
        return Event("off", max(min(time, self.time), self.sounding.pop(pitch)), pitch)

    def _end_all(self) -> list[Event]:
        return [self._end(pitch, self.time) for pitch in list(self.sounding)]
