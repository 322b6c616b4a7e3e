"""The cheapest path through states that each have a cost at every frame, where changing state has a cost too."""

from collections.abc import Iterable

import numpy as np

from amt_cli.runtime.arrays import Array


def cheapest_path(costs: Iterable[Array], step_costs: Array, rest: int) -> Array:
    """Viterbi's algorithm, where any state can follow the best one.

    The last state, number `rest`, is where the path begins, and is free to enter.
    """
    frames = len(step_costs)
    totals, entry = np.r_[np.full(rest, np.inf), 0.0], np.r_[np.ones(rest), 0.0]
    began = np.zeros(rest + 1, int)  # the frame at which the best way into each state entered it
    best_state, best_began = np.zeros((2, frames), int)
    for frame, (cost, step_cost) in enumerate(zip(costs, step_costs.tolist(), strict=True)):
        entering = totals.min() + step_cost * entry
        began[entering < totals] = frame
        totals = np.minimum(totals, entering) + cost
        best_state[frame] = state = totals.argmin()
        best_began[frame] = began[state]

    path, stop = np.empty(frames, int), frames
    while stop:
        path[best_began[stop - 1] : stop] = best_state[stop - 1]
        stop = best_began[stop - 1]
    return path
