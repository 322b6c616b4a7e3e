"""Random passages of piano playing, from a folder of scores or of real performances."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.runtime.files.folders import files
from amt_cli.training.examples import by_length
from amt_cli.training.rendering.playing.interpretation import excerpt, interpret
from amt_cli.training.scores.metrical import Interpretation, read_metrical_scores
from amt_cli.training.scores.performed import TAKE, read_performances

_COMPOUND = 0.7  # how much more often a score in compound time is drawn, since the collections are full of dances


def pianist_of(source: Path, as_printed: bool = False) -> Callable[[Generator, float], Interpretation]:
    """Return a function that plays about so many seconds. A long piece is drawn more often, but not in proportion."""
    if any(path.name.endswith(TAKE) for path in files(source)):
        takes = read_performances(source)
        some_take = by_length(takes, [len(take.notes) for take in takes])
        return lambda rng, seconds: excerpt(rng, some_take(rng), seconds)
    scores = read_metrical_scores(source)
    weights = (np.sqrt(len(score.notes)) * (1 + _COMPOUND * score.beats["is_compound"].mean()) for score in scores)
    some_score = by_length(scores, list(map(int, weights)))
    return lambda rng, seconds: interpret(rng, some_score(rng), seconds, as_printed)
