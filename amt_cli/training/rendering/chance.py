"""Random choices and curves."""

import numpy as np
from numpy.random import Generator

from amt_cli.runtime.arrays import Array


def pick[T](rng: Generator, *choices: T) -> T:
    """One of the choices. Repeating one makes it likelier."""
    return choices[rng.integers(len(choices))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gain_between(rng: Generator, lowest: float, highest: float) -> float:
    """A factor between two levels in dB."""
    return 10 ** (rng.uniform(lowest, highest) / 20)


def wander(rng: Generator, times: Array, period: float) -> Array:
    """A curve over `times` that moves to a new standard normal value every `period`."""
    knots = np.arange(times.min(initial=0) - rng.uniform(0, period), times.max(initial=0) + period, period)
    return np.interp(times, knots, rng.standard_normal(len(knots)))
