"""Where isolated notes come from: a folder of recordings, a SoundFont's preset, or a formula."""

import re
from abc import ABC, abstractmethod
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.formats.sample_names import labelled_files, velocity_in_name
from amt_cli.music.pitch import HIGHEST, LOWEST, frequency
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.errors import InputError, naming, needing_extra
from amt_cli.sound.spectrogram.harmonics import inharmonicity, stretched
from amt_cli.training.rendering.recordings import read_sound
from amt_cli.training.rendering.sound import RATE

LEAD = 0.005  # s of a sample that precede its attack
_LONGEST = 8.0  # s
_DRUM_BANK = 128  # of a SoundFont
_LAYER_REACH = 15  # steps of velocity by which a further layer may be chosen
_ATTACK = 0.06  # share of its peak at which a sample begins
_SUSTAINED_BODY = 0.8  # s over which a sample's level is taken
_STRUCK_BODY = 0.2
_SUSTAINED_LAYERS = [60, 100]  # velocities at which a SoundFont is sampled
_STRUCK_LAYERS = [35, 60, 85, 115]
_PLAIN_COMPASS = (40, 84)  # of a synthetic instrument that is no piano
_HIGHEST_PARTIAL = 0.45  # as a share of the sample rate
_DAMPING_CORNER = 1500  # Hz at which a piano's partial dies twice as fast
_DIED_AWAY = 30  # time constants; smaller numbers would be slow to compute with
_RISE = 0.003  # s of a synthetic attack


class Family(Enum):
    """How an instrument is played. Each value matches the names of such instruments' folders."""

    PLUCKED = r"pizz|harp|[ei]piano|bass-electric|electric-bass|marimba|vibraphone|xylophone|celesta|banjo|mandolin"
    GUITAR = r"guitar|ukulele|lute\b(?<!flute)"
    PIANO = r"piano|grand|upright"
    VOICE = r"voice|vocal|choir"
    WIND = r""  # bowed or blown: anything else

    @classmethod
    def in_name(cls, name: str) -> Family:
        return next(family for family in cls if re.search(family.value, name.lower()))

    @property
    def is_sustained(self) -> bool:
        return self in (Family.VOICE, Family.WIND)


class Program(NamedTuple):
    number: int  # in General MIDI
    compass: tuple[int, int]  # the lowest and highest pitch
    family: Family


PIANOS = {
    "grand": Program(0, (LOWEST, HIGHEST), Family.PIANO),
    "bright": Program(1, (LOWEST, HIGHEST), Family.PIANO),
}
# The DNMF paper's ORC instruments.
ORCHESTRA = {
    "violin": Program(40, (55, 96), Family.WIND),
    "cello": Program(42, (36, 76), Family.WIND),
    "trumpet": Program(56, (54, 84), Family.WIND),
    "horn": Program(60, (41, 77), Family.WIND),
    "alto sax": Program(65, (49, 81), Family.WIND),
    "oboe": Program(68, (58, 91), Family.WIND),
    "bassoon": Program(70, (34, 72), Family.WIND),
    "clarinet": Program(71, (50, 91), Family.WIND),
    "flute": Program(73, (60, 96), Family.WIND),
    "piccolo": Program(72, (74, 105), Family.WIND),
    "organ": Program(19, (36, 96), Family.WIND),
    "piano": PIANOS["grand"],
}
# Instruments whose written pitch is the one that sounds; the organ's stops add octaves.
ENSEMBLE = {name: program for name, program in ORCHESTRA.items() if name not in ("organ", "piano")} | {
    "viola": Program(41, (48, 84), Family.WIND),
    "double bass": Program(43, (28, 60), Family.WIND),
    "strings": Program(48, (36, 91), Family.WIND),
    "choir": Program(52, (43, 79), Family.VOICE),
    "voice": Program(53, (45, 79), Family.VOICE),
    "trombone": Program(57, (40, 72), Family.WIND),
    "tuba": Program(58, (29, 58), Family.WIND),
    "soprano sax": Program(64, (56, 87), Family.WIND),
    "tenor sax": Program(66, (44, 75), Family.WIND),
    "baritone sax": Program(67, (36, 68), Family.WIND),
    "english horn": Program(69, (52, 81), Family.WIND),
    "recorder": Program(74, (60, 93), Family.WIND),
    "reed organ": Program(20, (36, 89), Family.WIND),
    "harmonica": Program(22, (55, 89), Family.WIND),
}
PLUCKED = {
    "electric piano": Program(4, (28, 100), Family.PLUCKED),
    "harpsichord": Program(6, (29, 89), Family.PLUCKED),
    "vibraphone": Program(11, (53, 89), Family.PLUCKED),
    "nylon guitar": Program(24, (40, 83), Family.GUITAR),
    "steel guitar": Program(25, (40, 83), Family.GUITAR),
    "electric guitar": Program(27, (40, 86), Family.GUITAR),
    "harp": Program(46, (24, 100), Family.PLUCKED),
}
# Programs for long chords. The electric organs, 16 to 18, are left out: they sound an octave below their keys.
ORGAN_COMPASS = (36, 91)
REED_AND_PIPE_ORGANS = {"pipe organ": ORCHESTRA["organ"]} | {
    f"reeds {number}": Program(number, ORGAN_COMPASS, Family.WIND) for number in (20, 21)
}
CHOIRS_AND_PADS = {
    f"pad {number}": Program(number, ORGAN_COMPASS, Family.WIND) for number in (48, 50, 52, 53, 54, 89, 91)
}
# A band's instruments, by the way in which they are used.
BASSES = {f"bass {number}": Program(number, (26, 62), Family.GUITAR) for number in range(32, 40)}
ELECTRIC_PIANOS = {f"keys {number}": Program(number, (36, 91), Family.PLUCKED) for number in (4, 5, 7)}
ORGANS = {f"organ {number}": Program(number, (43, 88), Family.WIND) for number in (16, 17, 18, 19, 20)}
PADS = {f"pad {number}": Program(number, (43, 88), Family.WIND) for number in (21, 48, 49, 50, 61, 62, 89, 90, 91)}
LEADS = {f"lead {number}": Program(number, (52, 88), Family.WIND) for number in (22, 65, 66, 78, 80, 81, 82, 84)}


class Bank(ABC):
    """Isolated notes of one instrument, each at unit level and with its attack `LEAD` s in."""

    def __init__(self, name: str, program: Program, layers: dict[int, list[int]]) -> None:
        self.name, self.program = name, program
        self.layers = layers  # the velocities at which each pitch was sampled
        self.sample = cache(self._prepared)

    @property
    def has_dynamics(self) -> bool:
        """Whether soft, medium and loud strokes were all sampled."""
        return max(map(len, self.layers.values())) >= 3

    def near_pitch(self, rng: Generator, pitch: int, reach: float) -> int:
        """A sampled pitch, up to about `reach` semitones further away than the nearest."""
        return min(self.layers, key=lambda sampled: abs(sampled - pitch) + rng.uniform(0, 2 * reach))

    def near_layer(self, rng: Generator, pitch: int, velocity: int) -> int:
        return min(self.layers[pitch], key=lambda layer: abs(layer - velocity) + rng.uniform(0, _LAYER_REACH))

    @abstractmethod
    def _load(self, pitch: int, velocity: int) -> Array: ...

    def _prepared(self, pitch: int, velocity: int) -> Array:
        sound, lead = self._load(pitch, velocity), round(LEAD * RATE)
        head = np.abs(sound[: 2 * RATE])
        attack = int(np.argmax(head > _ATTACK * head.max()))
        sound = np.pad(sound, (lead, 0))[attack:]
        body = sound[: round((_SUSTAINED_BODY if self.program.family.is_sustained else _STRUCK_BODY) * RATE)]
        return sound / max(float(np.sqrt(np.mean(body**2))), TINY)


class FolderBank(Bank):
    """An instrument from files named by pitch and, optionally, velocity: `060_v080.ogg`, `C#4.wav`."""

    def __init__(self, folder: Path, family: Family) -> None:
        self._files = {(pitch, velocity_in_name(path)): path for path, pitch in labelled_files(folder)}
        layers: dict[int, list[int]] = {}
        for pitch, velocity in sorted(self._files):
            layers.setdefault(pitch, []).append(velocity)
        compass = (LOWEST, HIGHEST) if family is Family.PIANO else (min(layers), min(max(layers) + 4, HIGHEST))
        super().__init__(folder.name, Program(0, compass, family), layers)

    def _load(self, pitch: int, velocity: int) -> Array:
        return read_sound(self._files[pitch, velocity], _LONGEST)


class FontBank(Bank):
    """A General MIDI instrument of a SoundFont, played dry by FluidSynth."""

    def __init__(self, font: Path, name: str, program: Program) -> None:
        velocities = _SUSTAINED_LAYERS if program.family.is_sustained else _STRUCK_LAYERS
        layers = dict.fromkeys(range(program.compass[0], program.compass[1] + 1), velocities)
        super().__init__(f"{font.stem} {name}", program, layers)
        self._font = font
        _synthesiser(font)  # a bad file is refused before any work

    def _load(self, pitch: int, velocity: int) -> Array:
        seconds = 4 if self.program.family.is_sustained else 6
        return _played_dry(self._font, 0, self.program.number, pitch, velocity, seconds)


def font_stroke(font: Path, kit: int, key: int, velocity: int) -> Array:
    """A drum of one of a SoundFont's kits."""
    return _played_dry(font, _DRUM_BANK, kit, key, velocity, seconds=3)


def _played_dry(font: Path, bank: int, program: int, pitch: int, velocity: int, seconds: int) -> Array:
    synth, number = _synthesiser(font)
    synth.program_select(0, number, bank, program)
    synth.noteon(0, pitch, velocity)
    stereo = synth.get_samples(seconds * RATE)
    synth.all_sounds_off(0)
    synth.get_samples(RATE // 10)
    return stereo.reshape(-1, 2).sum(axis=1, dtype=np.float32)


class SyntheticBank(Bank):
    """A sum of decaying partials, anything from a stiff string to a plain sine."""

    def __init__(
        self,
        partials: int = 16,
        slope: float = 1.2,
        decay: float = 1.5,
        stiffness: float = 1.0,
        family: Family = Family.PIANO,
    ) -> None:
        """Partial m has amplitude m^-slope. `decay` is in 1/s, and a `stiffness` of 1 is a piano's."""
        program = Program(0, (LOWEST, HIGHEST) if family is Family.PIANO else _PLAIN_COMPASS, family)
        super().__init__("synthetic", program, {pitch: [80] for pitch in range(LOWEST, HIGHEST + 1)})
        self._partials, self._slope, self._decay, self._stiffness = partials, slope, decay, stiffness

    def _load(self, pitch: int, velocity: int) -> Array:
        numbers = np.arange(1, self._partials + 1)
        partials = frequency(pitch) * stretched(numbers, self._stiffness * inharmonicity()[pitch - LOWEST])
        t = np.arange(5 * RATE, dtype=np.float32) / RATE
        sound = np.zeros_like(t)
        for number, hertz in enumerate(partials[partials < _HIGHEST_PARTIAL * RATE].tolist(), 1):
            damping = self._decay * (1 + self._stiffness * hertz / _DAMPING_CORNER)
            sound += number**-self._slope * np.exp(-np.minimum(damping * t, _DIED_AWAY)) * np.sin(2 * np.pi * hertz * t)
        return sound * np.minimum(t / _RISE, 1)


@cache
def _synthesiser(font: Path) -> tuple[Any, int]:
    with naming(font), font.open("rb") as file:
        if file.read(12)[8:] != b"sfbk":
            raise InputError(f"{font}: not a SoundFont")
    with needing_extra("train", "playing a SoundFont, with the FluidSynth library installed,"):
        import fluidsynth
    options = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.lock-memory": 0}
    synth = fluidsynth.Synth(gain=1.0, samplerate=RATE, **options)
    number = synth.sfload(str(font))
    if number < 0:
        raise InputError(f"{font}: FluidSynth cannot load this SoundFont")
    return synth, number
