"""An organ, on which one key sounds a pipe in each of several ranks. The truth is the key, whatever else sounds.

No stop lies below the key, since a listener could not tell a 16' stop from an octave played lower.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note, with_bends
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import HIGHEST
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between, pick
from amt_cli.training.rendering.instruments.banks import Bank, Family, SyntheticBank
from amt_cli.training.rendering.instruments.winds import Winds

# Semitones above the key: the 4', 2 2/3', 2', 1 1/3' and 1' stops. Choices, from one flute to the full chorus.
_UPPER_STOPS = ((12,), (12,), (24,), (12, 24), (12, 24), (12, 19), (12, 19, 24), (12, 19, 24, 31, 36))
_PIPES = ((2, 3.0), (4, 2.2), (10, 1.6), (20, 1.1), (20, 0.6))  # partials and their slope, from a flute to a reed
_UPPER_LEVEL = (-12, 3)  # dB against the 8' stop
_CELESTE_LEVEL = (-6, 0)  # dB
_CELESTE_CENTS = (1, 12)  # sharp of the other ranks, so that it beats with them
_PIPE_CENTS = (0, 3)  # the spread of the pipes' tuning within a rank
_P_CELESTE = 0.4


class Stop(NamedTuple):
    bank: Bank
    semitones: int = 0  # above the key
    gain: float = 1.0
    cents: float = 0.0


def of_pipes(rng: Generator) -> list[Stop]:
    """A random registration of synthetic pipes."""
    upper = [
        Stop(_pipes(*pick(rng, *_PIPES[:-1])), semitones, gain_between(rng, *_UPPER_LEVEL))
        for semitones in pick(rng, *_UPPER_STOPS)
    ]
    return of_bank(rng, _pipes(*pick(rng, *_PIPES))) + upper


def of_bank(rng: Generator, bank: Bank) -> list[Stop]:
    """A sampled organ, choir or pad, whose stops are already drawn. At times a second rank beats with it."""
    celeste = Stop(bank, 0, gain_between(rng, *_CELESTE_LEVEL), rng.uniform(*_CELESTE_CENTS))
    return [Stop(bank), celeste] if rng.random() < _P_CELESTE else [Stop(bank)]


def play(rng: Generator, stops: Sequence[Stop], keys: Sequence[Note], tuning: float, length: int) -> Array:
    """`tuning` is in semitones from concert pitch."""
    mix, spread = np.zeros(length, np.float32), rng.uniform(*_PIPE_CENTS)
    for stop in stops:
        cents = rng.normal(stop.cents, spread, HIGHEST + 1)  # of each pitch's pipe
        pipes = [key._replace(pitch=key.pitch + stop.semitones) for key in keys]
        pipes = [pipe for pipe in pipes if pipe.pitch <= HIGHEST]
        steady = [np.array([[pipe.onset, cents[pipe.pitch]]]) for pipe in pipes]
        mix += stop.gain * Winds(rng, stop.bank, tuning).play(Performance(with_bends(pipes, steady)), length)
    return mix


@cache
def _pipes(partials: int, slope: float) -> Bank:
    return SyntheticBank(partials, slope, decay=0, stiffness=0, family=Family.WIND)
