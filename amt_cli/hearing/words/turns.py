"""Aligning more tokens than the speech model reads at once. In Bengali or Tamil, one passage can have so many."""

from collections.abc import Callable, Sequence

import numpy as np

from amt_cli.runtime.arrays import Array

# For some tokens and the step of the sound from which to look, the step at which each begins and the last one ends.
Aligner = Callable[[list[int], int], Array]


def align_in_turns(align: Aligner, words: Sequence[Sequence[int]], most: int) -> Array:
    """Find the step at which each word begins and the last one ends, with at most `most` tokens in a turn.

    A turn that cannot hold all the words keeps only its first half, since its last words take the others' sound.
    """
    words = [word[: most // 2] for word in words]  # so that any two fit
    starts: list[int] = []
    step = 0
    while True:
        edges = np.cumsum([0, *map(len, words)])
        count = int(np.searchsorted(edges, most, "right")) - 1
        steps = align([*word for word in words[:count]], step)[edges[: count + 1]]
        if count == len(words):
            return np.r_[starts, steps]
        kept = count // 2
        starts += steps[:kept].tolist()
        step, words = int(steps[kept]), words[kept:]
