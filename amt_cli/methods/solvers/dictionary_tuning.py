"""Two ways to adapt a harmonic dictionary to the data, both under the β-divergence of beta.py."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from amt_cli.methods.solvers import beta as mu
from amt_cli.methods.solvers.blocks import column_blocks, sum_over
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.threads import thread_map


class Schedule(NamedTuple):
    rounds: int
    iterations: int
    tolerance: float
    epsilon: float = TINY
    eta: float = 1.0
    keep_norms: bool = False  # scale each atom back to its first norm after every update


def tune(
    S: Array,
    D: Array,
    start: Callable[[Array], Array],
    beta: float,
    penalty: mu.GroupPenalty,
    schedule: Schedule,
    trace: list[float] | None = None,
) -> Array:
    """Minimise equation 11 over D, in place, and X: Algorithm 1 of the GS-β-NMF paper.

    `start` gives the unpenalised decomposition of some columns of S. A `trace` gets the cost after each round.
    Returns X.
    """
    blocks = list(thread_map(lambda block: (block[0], start(block[0])), column_blocks(S)))
    first_norms = np.linalg.norm(D, axis=0)

    def restore_norms() -> None:
        """Move each atom's growth into its activations, which leaves DX as it is."""
        growth = np.divide(np.linalg.norm(D, axis=0), first_norms, out=np.ones_like(first_norms), where=first_norms > 0)
        np.divide(D, growth, out=D)
        for _, x in blocks:
            x *= growth[:, None]

    def step(s: Array, x: Array) -> Array:
        for _ in range(schedule.iterations):
            mu.update_activations(s, D, x, beta, penalty)  # equation 12
        fit = mu.cost(s, D, x, beta) if schedule.tolerance or trace is not None else 0
        return np.array([fit, fit + penalty.cost(x)])

    costs = []
    for _ in range(schedule.rounds):
        statistics = sum_over(lambda s, x: mu.dictionary_statistics(s, D, x, beta), blocks)
        mu.update_dictionary(D, statistics, schedule.epsilon, schedule.eta)  # equation 14
        if schedule.keep_norms:
            restore_norms()
        costs.append(sum_over(step, blocks))
        if trace is not None:
            trace.append(float(costs[-1][1]))
        settled = (mu.has_converged(kind, schedule.tolerance, mu.WINDOW) for kind in np.transpose(costs))
        if schedule.tolerance and any(settled):  # the fit alone, or with the penalty
            break
    return np.hstack([x for _, x in blocks])


def mix_atoms(
    S: Array,
    atoms: Array,
    mixes: Array,
    beta: float,
    schedule: Schedule,
    run_tolerance: float = 0.0,
    trace: list[float] | None = None,
) -> tuple[Array, Array]:
    """Harmonic NMF, of Vincent, Bertin and Badeau (2010).

    Minimises C_β(S | DX) over X ≥ 0 and the mixes ≥ 0, where column l of D is atoms[:, :, l] @ mixes[:, l].
    Runs of updates of X and of the mixes alternate. A run ends early once an update lowers the cost by less than the
    share `run_tolerance`, and the whole once a round does so by less than the schedule's. A `trace` gets the cost
    after each round. Returns D and X.
    """
    mixes, D = mixes.copy(), np.einsum("mkl,kl->ml", atoms, mixes)
    blocks = column_blocks(S, np.ones((D.shape[1], S.shape[1]), S.dtype))

    def cost() -> float:
        return float(sum_over(lambda s, x: np.array(mu.cost(s, D, x, beta)), blocks))

    def update_activations() -> None:
        list(thread_map(lambda block: mu.update_activations(block[0], D, block[1], beta), blocks))

    def update_mixes() -> None:
        statistics = sum_over(lambda s, x: mu.dictionary_statistics(s, D, x, beta), blocks)
        mu.update_dictionary(mixes, np.einsum("mkl,sml->skl", atoms, statistics), eta=mu.descent_exponent(beta))
        np.einsum("mkl,kl->ml", atoms, mixes, out=D)

    def run(update: Callable[[], None], before: float) -> float:
        """From the cost `before` it, to the cost after."""
        costs = [before]
        for _ in range(schedule.iterations):
            update()
            if run_tolerance:
                costs.append(cost())
                if mu.has_converged(costs, run_tolerance):
                    break
        return costs[-1] if run_tolerance else cost()

    round_costs = [np.inf]
    for _ in range(schedule.rounds):
        round_costs.append(run(update_mixes, run(update_activations, round_costs[-1])))
        if mu.has_converged(round_costs, schedule.tolerance):
            break
    if trace is not None:
        trace += round_costs[1:]
    return D, np.hstack([x for _, x in blocks])
