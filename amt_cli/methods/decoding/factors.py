"""What a method factorised. It keeps only its atoms, and the activations are found again if they are asked for."""

import pickle
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
lazy import cloudpickle

from amt_cli.music.pitch import LOWEST
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError
from amt_cli.sound.spectrogram import Spectrogram

_MOST_VALUES = 1 << 29  # of the activations, which then take 2 GB

Trace = list[float] | None  # a solver adds its cost after each iteration to this, unless it is None


class Factors(NamedTuple):
    """`atoms @ activations` is the method's model of `spectrogram`."""

    atoms: Array  # (bands, atoms)
    activations: Array  # (atoms, frames)
    spectrogram: Array  # (bands, frames), as the method scales and compresses it; zero where nothing is transcribed
    frequencies: Array  # (bands,) Hz
    atom_pitches: Array  # (atoms,) MIDI numbers; -1 for an atom without a pitch
    cost: Array | None  # after each iteration: of learning the atoms if it does, else of finding the activations


class Factorisation(NamedTuple):
    atoms: Array
    frequencies: Array
    keys: Array  # each atom's, from 0 for A0; negative for none
    front_end: Callable[[Array], Array]  # from some frames' magnitudes to what is factorised
    activate: Callable[[Array, Trace], Array]  # from that to its activations
    learning_cost: Sequence[float] = ()
    activations: Array | None = None  # of the tonal frames, if the atoms were learned on them all

    def __reduce__(self) -> tuple[Callable[[bytes], Factorisation], tuple[bytes]]:
        """Its functions are closures, which pickle alone cannot hold."""
        return _unpickled, (cloudpickle.dumps(tuple(self)),)

    def factors(self, spectrogram: Spectrogram) -> Factors:
        bands, count = self.atoms.shape
        if count * spectrogram.frames > _MOST_VALUES:
            raise SettingsError(f"the activations of {count} atoms would be too large; take an excerpt with --duration")
        traces: list[list[float]] = []

        def activate(spectra: Array) -> Array:
            traces.append(trace := list[float]())
            return self.activate(self.front_end(spectra), None if self.learning_cost else trace)

        if self.activations is None:
            activations = spectrogram.map_tonal(activate, count)
        else:
            activations = np.zeros((count, spectrogram.frames), np.float32)
            activations[:, spectrogram.tonal] = self.activations
        pitches = np.where(self.keys >= 0, self.keys + LOWEST, -1)
        cost = np.array(self.learning_cost) if self.learning_cost else _total(traces)
        heard = spectrogram.map_tonal(self.front_end, bands)
        return Factors(self.atoms, activations, heard, self.frequencies, pitches, cost)


def _unpickled(fields: bytes) -> Factorisation:
    return Factorisation(*pickle.loads(fields))


def _total(traces: Sequence[Sequence[float]]) -> Array | None:
    """Of all blocks of frames. One that has converged keeps its last cost."""
    if not (traces := sorted(list(trace) for trace in traces if trace)):
        return None
    longest = max(map(len, traces))
    return np.sum([np.pad(trace, (0, longest - len(trace)), "edge") for trace in traces], axis=0)
