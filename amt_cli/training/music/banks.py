"""Where isolated notes come from: a folder of recordings, a SoundFont's preset, or a formula."""

from abc import ABC, abstractmethod
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from amt_cli.arrays import TINY, Array
from amt_cli.audio import read_mono
from amt_cli.errors import InputError, naming, needing_extra
from amt_cli.pitch import HIGHEST, LOWEST, frequency
from amt_cli.spectrogram.partials import inharmonicity, stretched
from amt_cli.training.names import labelled_files, velocity_in_name

RATE = 22050  # Hz of all rendered music
LEAD = 0.005  # s of a sample that precede its attack
_LONGEST = 8.0  # s


class Program(NamedTuple):
    """A General MIDI instrument."""

    number: int
    low: int
    high: int
    sustained: bool  # bowed or blown, rather than struck or plucked


PIANOS = {
    "grand": Program(0, LOWEST, HIGHEST, False),
    "bright": Program(1, LOWEST, HIGHEST, False),
}
# The DNMF paper's ORC instruments.
ORCHESTRA = {
    "violin": Program(40, 55, 96, True),
    "cello": Program(42, 36, 76, True),
    "trumpet": Program(56, 54, 84, True),
    "horn": Program(60, 41, 77, True),
    "alto sax": Program(65, 49, 81, True),
    "oboe": Program(68, 58, 91, True),
    "bassoon": Program(70, 34, 72, True),
    "clarinet": Program(71, 50, 91, True),
    "flute": Program(73, 60, 96, True),
    "piccolo": Program(72, 74, 105, True),
    "organ": Program(19, 36, 96, True),
    "piano": PIANOS["grand"],
}
# Instruments whose written pitch is the one that sounds; the organ's stops add octaves.
ENSEMBLE = {name: program for name, program in ORCHESTRA.items() if name != "organ"} | {
    "viola": Program(41, 48, 84, True),
    "double bass": Program(43, 28, 60, True),
    "strings": Program(48, 36, 91, True),
    "choir": Program(52, 43, 79, True),
    "voice": Program(53, 45, 79, True),
    "trombone": Program(57, 40, 72, True),
    "tuba": Program(58, 29, 58, True),
    "soprano sax": Program(64, 56, 87, True),
    "tenor sax": Program(66, 44, 75, True),
    "baritone sax": Program(67, 36, 68, True),
    "english horn": Program(69, 52, 81, True),
    "recorder": Program(74, 60, 93, True),
    "reed organ": Program(20, 36, 89, True),
    "harmonica": Program(22, 55, 89, True),
}
PLUCKED = {
    "electric piano": Program(4, 28, 100, False),
    "harpsichord": Program(6, 29, 89, False),
    "vibraphone": Program(11, 53, 89, False),
    "nylon guitar": Program(24, 40, 83, False),
    "steel guitar": Program(25, 40, 83, False),
    "electric guitar": Program(27, 40, 86, False),
    "harp": Program(46, 24, 100, False),
}


class Bank(ABC):
    """Isolated notes of one instrument, each at unit level and with its attack `LEAD` s in."""

    def __init__(self, name: str, program: Program, layers: dict[int, list[int]]) -> None:
        self.name, self.program = name, program
        self.layers = layers  # the velocities at which each pitch was sampled
        self.sample = cache(self._prepared)

    @abstractmethod
    def _load(self, pitch: int, velocity: int) -> Array: ...

    def _prepared(self, pitch: int, velocity: int) -> Array:
        sound, lead = self._load(pitch, velocity), round(LEAD * RATE)
        head = np.abs(sound[: 2 * RATE])
        attack = int(np.argmax(head > 0.06 * head.max()))
        sound = np.pad(sound, (lead, 0))[attack:]
        body = sound[: round((0.8 if self.program.sustained else 0.2) * RATE)]
        return sound / max(float(np.sqrt(np.mean(body**2))), TINY)


class FolderBank(Bank):
    """A piano from files named by pitch and, optionally, velocity: `060_v080.ogg`, `C#4.wav`."""

    def __init__(self, folder: Path) -> None:
        self._files = {(pitch, velocity_in_name(path)): path for path, pitch in labelled_files(folder)}
        layers: dict[int, list[int]] = {}
        for pitch, velocity in sorted(self._files):
            layers.setdefault(pitch, []).append(velocity)
        super().__init__(folder.name, PIANOS["grand"], layers)

    def _load(self, pitch: int, velocity: int) -> Array:
        sound = read_mono(self._files[pitch, velocity], RATE, _LONGEST)
        if not sound.any():
            raise InputError(f"{self._files[pitch, velocity]}: is silent")
        return sound


class FontBank(Bank):
    """A General MIDI instrument of a SoundFont, played dry by FluidSynth."""

    def __init__(self, font: Path, name: str, program: Program) -> None:
        velocities = [60, 100] if program.sustained else [35, 60, 85, 115]
        layers = dict.fromkeys(range(program.low, program.high + 1), velocities)
        super().__init__(f"{font.stem} {name}", program, layers)
        self._synth, self._font = _synthesiser(font)

    def _load(self, pitch: int, velocity: int) -> Array:
        self._synth.program_select(0, self._font, 0, self.program.number)
        self._synth.noteon(0, pitch, velocity)
        stereo = self._synth.get_samples(round((4.0 if self.program.sustained else 6.0) * RATE))
        self._synth.all_sounds_off(0)
        self._synth.get_samples(RATE // 10)
        return stereo.reshape(-1, 2).sum(axis=1, dtype=np.float32)


class SyntheticBank(Bank):
    """A sum of decaying partials, anything from a stiff string to a plain sine."""

    def __init__(self, partials: int = 16, slope: float = 1.2, decay: float = 1.5, stiffness: float = 1.0) -> None:
        """Partial m has amplitude m^-slope. `decay` is in 1/s, and a `stiffness` of 1 is a piano's."""
        super().__init__("synthetic", PIANOS["grand"], {pitch: [80] for pitch in range(LOWEST, HIGHEST + 1)})
        self._partials, self._slope, self._decay, self._stiffness = partials, slope, decay, stiffness

    def _load(self, pitch: int, velocity: int) -> Array:
        numbers = np.arange(1, self._partials + 1)
        partials = frequency(pitch) * stretched(numbers, self._stiffness * inharmonicity()[pitch - LOWEST])
        t = np.arange(5 * RATE, dtype=np.float32) / RATE
        sound = np.zeros_like(t)
        for number, hertz in enumerate(partials[partials < 0.45 * RATE].tolist(), 1):
            damping = self._decay * (1 + self._stiffness * hertz / 1500)
            sound += number**-self._slope * np.exp(-np.minimum(damping * t, 30)) * np.sin(2 * np.pi * hertz * t)
        return sound * np.minimum(t / 0.003, 1)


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
