"""The DNMF paper's search over its hyperparameters (section 6), as a random search with a budget.

The paper's grids have millions of points. Here each trial moves a few values of the best trial so far, within the
paper's intervals. η needs no trials: every score is taken at its best η.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.random import Generator

from amt_cli.methods.dnmf import Settings
from amt_cli.runtime import report
from amt_cli.training.dnmf_dictionary import criterion_weights

_MOVED = 2  # values in a trial
_STRIDE = 1 / 6  # of an interval: the usual size of a move


class Interval(NamedTuple):
    low: float
    high: float

    def moved(self, rng: Generator, value: float) -> float:
        """Counts move by one or more, and weights by a factor."""
        value = min(max(value, self.low), self.high)
        if isinstance(self.high, int):
            step = int(rng.choice((-1, 1))) * int(np.ceil(abs(rng.normal(0, _STRIDE * (self.high - self.low)))))
            return int(np.clip(value + step, self.low, self.high))
        factor = (self.high / self.low) ** rng.normal(0, _STRIDE)
        return float(f"{np.clip(value * factor, self.low, self.high):.2g}")


def search_space(settings: Settings) -> dict[str, Interval]:
    """The intervals of the values that matter to this model and read-out."""
    training = settings.training
    space = {"atoms_per_key": Interval(1, 7), "unpitched_atoms": Interval(0, 12)}  # q and q̄
    if training.model != "nmf":
        space["sparsity"] = Interval(1e-7, 2.0)  # λ
        space["learning_rate"] = Interval(1e-6, 1e-3) if training.optimiser == "sgd" else Interval(1e-3, 0.1)  # μ
    if training.model in ("lv", "ae"):
        space |= {"present": Interval(1e-6, 10.0), "absent": Interval(1e-6, 10.0), "alpha": Interval(0.01, 100.0)}
    if settings.solver.readout == "svm":
        space["svm_c"] = Interval(1e-3, 10.0)
    return space


def search(settings: Settings, score: Callable[[Settings], float]) -> Settings:
    """The best of `training.search` trials, of which the first is the settings as they stand."""
    rng, space, trials = np.random.default_rng(settings.training.seed), search_space(settings), settings.training.search
    best, best_score = _values(settings, space), -np.inf
    for trial in range(trials):
        moved = rng.choice(list(space), _MOVED if trial else 0, replace=False).tolist()
        values = best | {name: space[name].moved(rng, best[name]) for name in moved}
        accuracy = score(_with(settings, values))
        report.info(f"trial {trial + 1} of {trials}: frame accuracy {100 * accuracy:.1f}% with {_text(values)}")
        if accuracy > best_score:
            best, best_score = values, accuracy
    report.info(f"chosen: {_text(best)}")
    return _with(settings, best)


def _values(settings: Settings, space: dict[str, Interval]) -> dict[str, float]:
    weights = criterion_weights(settings.training.model, settings.training)
    others = dict(zip(("present", "absent", "alpha"), weights, strict=True)) | {"sparsity": settings.solver.sparsity}
    return {name: others[name] if name in others else getattr(settings.training, name) for name in space}


def _with(settings: Settings, values: dict[str, float]) -> Settings:
    training = dict(values)
    solver = replace(settings.solver, sparsity=training.pop("sparsity", settings.solver.sparsity))
    return replace(settings, solver=solver, training=replace(settings.training, **training))


def _text(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in values.items())
