"""Our NMF updates beside scikit-learn's, and beside their bare matrix products: the same matrices and iterations."""

import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.decomposition import non_negative_factorization
from tables import print_table

from amt_cli.methods.solvers import alpha, beta
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.threads import using_threads

BANDS, FRAMES, ATOMS, ITERATIONS = 250, 1292, 88, 100  # a 30 s clip

rng = np.random.default_rng(0)
V, W0, H0 = (rng.random(shape, np.float32) + 0.01 for shape in ((BANDS, FRAMES), (BANDS, ATOMS), (ATOMS, FRAMES)))


def ours(solver: Callable[[Array, Array, Array, float, int], None], exponent: float) -> None:
    with using_threads():
        solver(V, W0.copy(), H0.copy(), exponent, ITERATIONS)


def theirs(exponent: float) -> None:
    options = {"init": "custom", "solver": "mu", "beta_loss": exponent, "max_iter": ITERATIONS, "tol": 0}
    non_negative_factorization(V, W0.copy(), H0.copy(), ATOMS, **options)


def products(each: int) -> None:
    """An iteration forms the model twice, and multiplies `each` matrices of V's size by each factor."""
    model = np.empty_like(V)
    for _ in range(ITERATIONS):
        for _ in range(2):
            np.matmul(W0, H0, out=model)
        for _ in range(each):
            np.matmul(W0.T, V)
            np.matmul(V, H0.T)


def row(label: str, solver: Callable[[Array, Array, Array, float, int], None], exponent: float, each: int) -> list[str]:
    runs = partial(ours, solver, exponent), partial(theirs, exponent), partial(products, each)
    own, peer, bare = np.min([[timeit.timeit(run, number=1) for run in runs] for _ in range(5)], axis=0)
    return [label, f"{peer / own:.2f}", f"{own / bare:.2f}"]


if __name__ == "__main__":
    rows = [row("β = 0.5", beta.factorise, 0.5, 2), row("Kullback-Leibler", alpha.factorise, 1.0, 1)]
    print_table(["updates", "speed against scikit-learn", "time against the bare products"], rows)
