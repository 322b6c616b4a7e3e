"""What a method hands over."""

from typing import NamedTuple

import numpy as np

from amt_cli.methods.decoding.factors import Factorisation
from amt_cli.runtime.arrays import TINY, Array, running_mean


class NoteEdges(NamedTuple):
    """Where a network hears notes begin and end, and how hard they are struck: each (88, frames)."""

    onsets: Array  # probabilities
    offsets: Array  # probabilities
    velocities: Array  # MIDI's, whole


class Salience(NamedTuple):
    values: Array  # (88, frames), linear; row 0 is MIDI 21
    hop: float  # s; frame n is centred at (n + 1/2) hop
    levels: Array | None = None  # each key's amplitude for decoding, where the values will not serve
    edges: NoteEdges | None = None
    factorisation: Factorisation | None = None

    @property
    def amplitudes(self) -> Array:
        return self.values if self.levels is None else self.levels

    @property
    def loudest(self) -> float:
        """The value of a key that surely sounds."""
        return 1.0 if self.edges else float(self.values.max()) + TINY

    def smoothed(self, seconds: float) -> Salience:
        """Average the values' roots over time, so that a lone spike counts for little."""
        reach = int(seconds / self.hop / 2)
        if not reach:
            return self
        values = np.empty_like(self.values)
        for key, row in enumerate(self.values):
            values[key] = running_mean(np.sqrt(row), reach) ** 2
        return self._replace(values=values, levels=self.amplitudes)
