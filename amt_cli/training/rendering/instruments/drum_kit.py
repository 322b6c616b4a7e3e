"""Drum kits, put together anew each time from recorded strokes, SoundFonts and formulas."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from amt_cli.music import drums
from amt_cli.music.note import Note
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files.folders import recordings
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick
from amt_cli.training.rendering.instruments.banks import font_stroke
from amt_cli.training.rendering.recordings import read_sound
from amt_cli.training.rendering.sound import OCTAVES, RATE, add_at, coloured_noise, rms, seconds

_PERCUSSION = "percussion"
# By its folder's name: a drum's keys in a SoundFont, and the range of its level (dB) against the kick's and snare's.
_DRUMS = {
    "kick": ((35, 36), (-5, 4)),
    "snare": ((38, 40), (-6, 2)),
    "side-stick": ((37,), (-14, -3)),
    "clap": ((39,), (-12, 0)),
    "closed-hat": ((42,), (-24, -8)),
    "pedal-hat": ((44,), (-26, -13)),
    "open-hat": ((46,), (-21, -7)),
    "low-tom": ((41, 43, 45), (-7, 2)),
    "high-tom": ((47, 48, 50), (-7, 2)),
    "crash": ((49, 52, 55, 57), (-16, -4)),
    "ride": ((51, 53, 59), (-23, -9)),
    _PERCUSSION: ((54, 54, 56, *range(60, 71), 75, 76, 77, 81, 82), (-24, -7)),
}
_NAMES = {key: name for name, (keys, _) in _DRUMS.items() for key in keys}
_FONT_KITS = (0, 8, 16, 24, 25, 32)  # General MIDI's standard, room, power, electronic, TR-808 and jazz
_LONGEST, _HEAD = 4.0, round(0.06 * RATE)  # s of a stroke, and the samples over which its level is taken
_CHOKE = 0.015  # s in which a hi-hat closes

Drum = Callable[[], list[Array]]  # gives its strokes, from soft to hard

# From kit to kit. A pair is a range that is drawn from.
_VARIETY = 0.4  # the power of a kit's number of variants by which it is likelier
_TUNING_SPREAD = 0.17  # octaves
_LIGHT_DAMPING = 1.5  # 1/s, at the most
_HEAVY_DAMPING = 12
_VELOCITY_CURVE = (0.9, 1.8)  # amplitude ~ velocity ** curve
_FULL_STROKE = 110  # the velocity at which a drum has its own level
_LAYER_SPREAD = 0.1  # as a share of the range from soft to hard
_SAMPLED_VELOCITIES = (50, 115)  # of a SoundFont's drums
_ATTACK = 0.1  # share of its peak at which a stroke begins

# A drum machine's sounds
_DECAY_FACTOR = (0.6, 1.7)
_TAIL = 6  # time constants that are rendered
_PITCH_FACTOR = (0.8, 1.3)
_SWEEP = (0.2, 3)  # times its own frequency, by which the tone starts higher
_SWEEP_TIME = (0.008, 0.03)  # s
_NOISE_SLOPE = (4, 12)  # dB an octave, either side of its centre
_CLICK = 0.008  # s; the time constant of the noise in a drum that is mostly tone
_MOSTLY_TONE = 2

# Probabilities
_P_DRUM_MACHINE = 0.06


class DrumStore:
    """The drums at hand. Recorded ones lie in folders KIT/DRUM/VARIANT, where DRUM is a name in `_DRUMS`."""

    def __init__(self, folders: Sequence[Path] = (), fonts: Sequence[Path] = ()) -> None:
        variants: dict[Path, list[Path]] = {}
        for path in (path for folder in folders for path in recordings(folder)):
            variants.setdefault(path.parent, []).append(path)
        self._drums: dict[str, dict[Path, list[Drum]]] = {name: {} for name in _DRUMS}  # by name, then kit
        for variant, paths in variants.items():
            if variant.parent.name in _DRUMS:
                drum = cache(partial(_recorded, paths))
                self._drums[variant.parent.name].setdefault(variant.parent.parent, []).append(drum)
        for font in fonts:
            for name, (keys, _) in _DRUMS.items():
                self._drums[name][font] = [cache(partial(_sampled, font, kit, k)) for kit in _FONT_KITS for k in keys]

    def draw(self, rng: Generator, name: str) -> list[Array]:
        """Kits that have many variants of a drum are somewhat likelier."""
        kits = list(self._drums[name].values())
        if not kits or rng.random() < _P_DRUM_MACHINE:
            return [_synthetic(rng, name)]
        weights = np.array([len(kit) for kit in kits]) ** _VARIETY
        return pick(rng, *kits[rng.choice(len(kits), p=weights / weights.sum())])() or [_synthetic(rng, name)]

    def play(self, rng: Generator, hits: Sequence[Note], length: int) -> Iterator[Array]:
        """A track for each drum."""
        closings = np.array([hit.onset for hit in hits if drums.drum_class(hit.pitch) == "hi-hat"] + [np.inf])
        for name, key in sorted({_drum_of(hit) for hit in hits}):
            strokes, mix = self.draw(rng, name), np.zeros(length, np.float32)
            speed, decay = (
                2 ** rng.normal(0, _TUNING_SPREAD),
                pick(rng, 0, 0, rng.uniform(0, _LIGHT_DAMPING), rng.uniform(0, _HEAVY_DAMPING)),
            )
            decay = min(decay, _LIGHT_DAMPING) if name in ("crash", "ride", "open-hat") else decay
            tuned = cache(lambda layer, s=strokes, speed=speed, decay=decay: _tuned(s[layer], speed, decay))
            gain, curve = gain_between(rng, *_DRUMS[name][1]), rng.uniform(*_VELOCITY_CURVE)
            for hit in (hit for hit in hits if _drum_of(hit) == (name, key)):
                sound = tuned(int(np.clip(hit.velocity / 127 + rng.normal(0, _LAYER_SPREAD), 0, 0.99) * len(strokes)))
                if name.endswith("hat"):
                    open_for = closings[np.searchsorted(closings, hit.onset + _CHOKE)] - hit.onset
                    sound = sound * np.clip(1 - (seconds(len(sound)) - open_for) / _CHOKE, 0, 1)
                add_at(mix, hit.onset, sound * (gain * (hit.velocity / _FULL_STROKE) ** curve))
            yield mix


def _drum_of(hit: Note) -> tuple[str, int]:
    """Each key of hand percussion is an instrument of its own."""
    name = _NAMES.get(hit.pitch, _PERCUSSION)
    return name, hit.pitch * (name == _PERCUSSION)


def _recorded(paths: Sequence[Path]) -> list[Array]:
    strokes = (_from_its_attack(read_sound(path, _LONGEST)) for path in paths)
    return sorted(strokes, key=lambda stroke: rms(stroke[:_HEAD]))


def _sampled(font: Path, kit: int, key: int) -> list[Array]:
    strokes = (font_stroke(font, kit, key, velocity) for velocity in _SAMPLED_VELOCITIES)
    return [_from_its_attack(stroke) for stroke in strokes if stroke.any()]


def _from_its_attack(sound: Array) -> Array:
    """From a millisecond before it."""
    return sound[max(int(np.argmax(np.abs(sound) > _ATTACK * np.abs(sound).max())) - RATE // 1000, 0) :]


def _tuned(stroke: Array, speed: float, decay: float) -> Array:
    """At another pitch, damped by `decay` (1/s), and at unit level."""
    sound = soxr.resample(stroke, RATE * speed, RATE, "LQ")
    sound = sound * np.exp(-decay * seconds(len(sound)))
    return sound / rms(sound[:_HEAD])


def _synthetic(rng: Generator, name: str) -> Array:
    """As in a drum machine: a falling tone, and a burst of noise."""
    cymbal = (0, 0, 9000, 0.03 if name in ("closed-hat", "pedal-hat") else 0.15 if name == "open-hat" else 0.7)
    hertz, tone, noise_centre, decay = {
        "kick": (50, 12, 2000, 0.09),
        "snare": (190, 1, 3500, 0.06),
        "side-stick": (450, 2, 2000, 0.015),
        "clap": (0, 0, 1500, 0.04),
        "low-tom": (85, 8, 1000, 0.18),
        "high-tom": (150, 8, 1500, 0.14),
        _PERCUSSION: (600, 6, 3000, 0.04),
    }.get(name, cymbal)
    decay *= log_uniform(rng, *_DECAY_FACTOR)
    t = seconds(round(_TAIL * decay * RATE))
    sweep = (
        hertz * log_uniform(rng, *_PITCH_FACTOR) * (1 + rng.uniform(*_SWEEP) * np.exp(-t / rng.uniform(*_SWEEP_TIME)))
    )
    noise = coloured_noise(rng, len(t), -rng.uniform(*_NOISE_SLOPE) * np.abs(OCTAVES - np.log2(noise_centre)))
    noise *= np.exp(-t / (_CLICK if tone > _MOSTLY_TONE else decay))
    return (tone * np.sin(2 * np.pi * np.cumsum(sweep) / RATE) * np.exp(-t / decay) + noise).astype(np.float32)
