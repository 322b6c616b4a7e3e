"""Viterbi's algorithm: the cheapest path through states that each have a cost, where a move has a cost too."""

from collections.abc import Iterable

import numpy as np

from amt_cli.runtime.arrays import Array


class Trellis:
    """The cheapest ways to the states of the latest step. Each step may have states of its own.

    >>> trellis = Trellis(np.array([0.0, 1.0]))
    >>> trellis.step(np.array([[0.0, 5.0], [5.0, 0.0]]), np.array([3.0, 0.0])).tolist(), trellis.path()
    ([0, 1], [1, 1])
    """

    def __init__(self, costs: Array) -> None:
        self._totals = costs
        self._came_from: list[Array] = []

    def step(self, moves: Array, costs: Array) -> Array:
        """Go on by one step, where `moves` is (from, to). Return the state from which each new one is best reached."""
        options = self._totals[:, None] + moves
        self._came_from.append(options.argmin(axis=0).astype(np.min_scalar_type(len(options))))
        self._totals = options.min(axis=0) + costs
        return self._came_from[-1]

    def path(self) -> list[int]:
        states = [int(self._totals.argmin())]
        for came_from in reversed(self._came_from):
            states.append(int(came_from[states[-1]]))
        return states[::-1]


def cheapest_levels(costs: Array, step_costs: Array) -> Array:
    """Like `cheapest_path`, where every state is a level and none is a rest."""
    return cheapest_path(np.c_[costs, np.full(len(costs), np.inf)], step_costs, costs.shape[1])


def cheapest_path(costs: Iterable[Array], step_costs: Array, rest: int) -> Array:
    """Find the path where every change at a frame costs the same. That needs no trellis, so hours of frames fit.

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
