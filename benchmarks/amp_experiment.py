"""The AMP paper's experiment, and time against the dictionary's size. Usage: amp_experiment.py PLOT.png

Signals are sums of random atoms of the shipped dictionary, as plain magnitudes. Pursuit stops at ‖r‖ / ‖x‖ = 0.25, and
an atom is a hit if it has the pitch of one in the mixture. Both searches take all signals at once, on one thread.
"""

import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from msgspec.structs import replace
from tables import print_table

from amt_cli.evaluation.metrics import FMeasure
from amt_cli.methods import checked_model
from amt_cli.methods.amp import make_search, unit_atoms
from amt_cli.methods.solvers.lsh import HashedSearch
from amt_cli.methods.solvers.pursuit import ExhaustiveSearch, Search, pursue
from amt_cli.methods.table import METHODS
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.threads import using_threads

SIGNALS, MOST_ATOMS, TOLERANCE = 1000, 16, 0.25
MIXED = 1 + np.arange(SIGNALS) % 8  # atoms in each signal, where a row is not for one count
# L, k and probes, by how many times the shipped dictionary is enlarged.
HASHING = {1: (3, 6, 3), 2: (3, 7, 4), 4: (2, 8, 10), 10: (2, 9, 14)}
PAPERS_HASHING = ((8, 8), (10, 8), (10, 10), (16, 12))  # L and k, with the rest as in configs/paper/amp.yaml


class Trial(NamedTuple):
    score: FMeasure
    products: float  # for each signal
    seconds: float


def trial(search: Search, keys: Array, sizes: Array) -> Trial:
    rng = np.random.default_rng(0)
    mixtures = [rng.choice(len(keys), size, replace=False) for size in sizes]
    X = np.stack([search.atoms[mixture].sum(axis=0) for mixture in mixtures])
    began = time.perf_counter()
    code = pursue(X, search, MOST_ATOMS, TOLERANCE)
    seconds = time.perf_counter() - began
    found = [set(keys[atoms[weights > 0]]) for atoms, weights in zip(code.atoms, code.coefficients, strict=True)]
    played = [set(keys[mixture]) for mixture in mixtures]
    hits = sum(len(ours & theirs) for ours, theirs in zip(found, played, strict=True))
    return Trial(FMeasure.of(hits, sum(map(len, found)), sum(map(len, played))), code.products / len(X), seconds)


def enlarged(stored: Array, copies: int) -> Array:
    """More pianos: each further copy of a spectrum goes through a random equaliser of its own, of 3 dB."""
    rng, bands = np.random.default_rng(1), stored.shape[1]
    curves = np.array(
        [np.interp(np.arange(bands), np.linspace(0, bands, 60), rng.normal(0, 3, 60)) for _ in range(999)]
    )
    gains = (10 ** (curves / 40)).astype(np.float32)  # the model holds roots
    return np.vstack([stored, *(stored * gains[rng.integers(len(gains), size=len(stored))] for _ in range(copies - 1))])


def both(atoms: Array, keys: Array, sizes: Array, copies: int = 1) -> tuple[Trial, Trial]:
    return trial(ExhaustiveSearch(atoms), keys, sizes), trial(HashedSearch(atoms, *HASHING[copies]), keys, sizes)


def cells(omp: Trial, amp: Trial) -> list[str]:
    scores = [f"{100 * exact:.1f} / {100 * hashed:.1f}" for exact, hashed in zip(omp.score, amp.score, strict=True)]
    return [*scores, f"{omp.products:.0f} / {amp.products:.0f}", f"{omp.seconds / amp.seconds:.1f}"]


def hashings(atoms: Array, keys: Array) -> Iterator[list[str]]:
    """The paper's hashing at several sizes, then the preset's, on the same mixtures."""
    exact = trial(ExhaustiveSearch(atoms), keys, MIXED)
    solvers = {
        f"the paper's, L = {tables}, k = {bits}": replace(
            load_settings("amp", "paper").solver, tables=tables, bits=bits
        )
        for tables, bits in PAPERS_HASHING
    }
    for name, solver in (solvers | {"the preset's": load_settings("amp").solver}).items():
        yield [name, *cells(exact, trial(make_search(atoms, solver), keys, MIXED))]


def main(picture: str) -> None:
    model = checked_model(METHODS["amp"], None)
    titles = ["precision", "recall", "F", "inner products", "AMP's speed"]
    atoms = unit_atoms(model["dictionary"], power=1)
    rows = ([size, *cells(*both(atoms, model["keys"], np.full(SIGNALS, size)))] for size in range(1, 9))
    print_table(["atoms mixed", *titles], rows)

    print_table(["hashing", *titles], hashings(atoms, model["keys"]))

    results = {}
    for copies in HASHING:
        atoms = unit_atoms(enlarged(model["dictionary"], copies), power=1)
        results[len(atoms), HASHING[copies]] = both(atoms, np.tile(model["keys"], copies), MIXED, copies)
    print_table(["dictionary", "L, k, probes", *titles], ([*size, *cells(*pair)] for size, pair in results.items()))

    axes = Figure((6, 3.6), dpi=110, layout="constrained").subplots()
    unit = next(iter(results.values()))[0].seconds
    for index, name in enumerate(("OMP", "AMP")):
        axes.plot(
            [size for size, _ in results],
            [pair[index].seconds / unit for pair in results.values()],
            "o-",
            label=name,
        )
    axes.set(xlabel="atoms in the dictionary", ylabel="time, against OMP's at the smallest size", xlim=0, ylim=0)
    axes.legend(frameon=False)
    axes.figure.savefig(picture)


if __name__ == "__main__":
    with using_threads(1):
        main(sys.argv[1])
