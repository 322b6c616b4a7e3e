"""Slurs over the notes of a voice that were played legato, where the writing network expects one."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.stems import Stem
from amt_cli.music.signs import Anchor, Span

_MAY_GO_ON, _SURE = 0.5, 0.75  # the chance of a slur from each stem to the next; and its least mean over a whole slur
_LONGEST = 8 * TICKS  # beyond which a slur is divided, where one most likely ends
_FEWEST = 2  # stems


def find_slurs(stems: Sequence[Stem]) -> Iterator[Span]:
    """Slur the first voice of each staff. The `stems` of each are in order."""
    for staff, own in groupby((stem for stem in stems if stem.voice == 1), key=lambda stem: stem.staff):
        for run in (part for whole in _legato_runs(list(own)) for part in _divided(whole)):
            if len(run) >= _FEWEST and np.mean([stem.slurring[0] for stem in run[:-1]]) > _SURE:
                start, stop = (Anchor(stem.notes[-1].id or 0) for stem in (run[0], run[-1]))
                yield Span("slur", start, stop, staff or 0, is_found=True)


def _legato_runs(line: Sequence[Stem]) -> Iterator[Sequence[Stem]]:
    first = 0
    for index, stem in enumerate(line, 1):
        following = line[index] if index < len(line) else None
        if not (following and following.start == stem.stop and stem.slurring[0] > _MAY_GO_ON):
            yield line[first:index]
            first = index


def _divided(run: Sequence[Stem]) -> Iterator[Sequence[Stem]]:
    waiting = [run]
    while waiting:
        run = waiting.pop()
        if run[-1].start - run[0].start <= _LONGEST or len(run) < 2 * _FEWEST:
            yield run
            continue
        margin = max(len(run) // 5, _FEWEST)
        cut = max(range(margin, len(run) - margin + 1), key=lambda index: run[index - 1].slurring[1])
        waiting += [run[cut:], run[:cut]]
