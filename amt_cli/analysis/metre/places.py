"""Where each group is written, in beats, through the player's rubato.

A state is a group's slot in its beat, and the period there. The path, by Viterbi's algorithm, collects the network's
log probabilities of the slots, the steps and the periods. It pays for each step that is played longer or shorter than
it is written, and for each change of period.

The shared trellis would take a table of all moves between some 750 states, for each group. Here a move is split into a
change of period, which a running maximum settles, and a change of slot, which is 30 times less work.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.beat_net import PERIOD, PERIODS, PHASE, SLOTS, STEP, BeatOutputs
from amt_cli.analysis.metre.group_features import shared_between
from amt_cli.runtime.arrays import Array


class Timekeeping(NamedTuple):
    """How a player keeps time."""

    trust: float  # the weight of the network's answers, against the timing
    looseness: float  # the spread of the log ratio of a step as played and as written
    inertia: float  # the penalty for each unit of change in log period over a step of a second; more over a shorter one
    plainness: float  # the weight of a slot's rarity, whatever the network says


FREE = Timekeeping(trust=0.8, looseness=0.15, inertia=8.0, plainness=0.0)
STRICT = Timekeeping(trust=0.12, looseness=0.07, inertia=80.0, plainness=0.5)  # as a band does, however it syncopates

_STRAYS = 0.06 * np.arange(-15, 16)  # the states' log periods, less the usual one
_LEEWAY = 0.25  # by which they may stray at no cost
_FIRM, _INSISTENT = 6.0, 40.0  # the penalty beyond that, for each unit and second: for a found tempo, and a given one
_LEAST = 0.002  # the probability that any answer is granted
_SLACK = 0.1  # s added to a step before its log is taken, since short steps are no more exact than that
_DELAYS = 5  # the degrees of freedom of Student's t for a step that is too long: players pause, but do not skip
_PAUSE = 0.15  # of a beat, by which a gap must pass the half to hold one beat more
_FORBIDDEN = 1000.0  # in log odds
_OPENING = 1.5  # the log odds by which music tends to begin on a beat
_BLOCK = 64  # groups whose steps are fitted at once
_RARITY = np.log(SLOTS / np.gcd(np.arange(SLOTS), SLOTS))  # the log of the fewest parts of a beat that have the slot
_STEP_BETWEEN = (np.arange(SLOTS) - np.arange(SLOTS)[:, None]) % SLOTS  # slots; (from, to)


def find_places(
    outputs: BeatOutputs, usual: float, manner: Timekeeping, is_given: bool = False, on_beats: Sequence[int] = ()
) -> Array:
    """Each group's place, in slots from the beat in which the first lies. The `usual` period (s) may be the user's.

    The groups that are numbered in `on_beats` must each begin a beat.
    """
    times = outputs.groups.times
    chances, gaps, periods = outputs.chances.T, np.diff(times, prepend=times[0] - 1), usual * np.exp(_STRAYS)
    of_slots, of_steps = (manner.trust * np.log(chances[:, choice] + _LEAST) for choice in (PHASE, STEP))
    of_slots -= manner.plainness * _RARITY
    of_slots[list(on_beats), 1:] -= _FORBIDDEN
    straying = np.maximum(np.abs(_STRAYS) - _LEEWAY, 0)
    guesses = np.log(chances[:, PERIOD] @ shared_between(periods, PERIODS) + _LEAST)
    of_periods = gaps[:, None] * (-_INSISTENT * straying if is_given else manner.trust * guesses - _FIRM * straying)
    inertia = manner.inertia / np.sqrt(gaps)

    @lru_cache(maxsize=1)
    def steps_in(block: int) -> tuple[Array, Array]:
        groups = slice(block * _BLOCK, (block + 1) * _BLOCK)
        steps, misfits = _fitted_steps(gaps[groups, None, None], periods, manner.looseness)
        return steps, (of_steps[groups, :, None] + of_periods[groups, None]).astype(np.float32) - misfits

    def steps_to(group: int) -> tuple[Array, Array]:
        """For each part of a beat and each period: the whole step in slots, and its merit."""
        steps, merits = steps_in(group // _BLOCK)
        return steps[group % _BLOCK], merits[group % _BLOCK]

    totals = np.zeros((len(gaps), SLOTS, len(periods)), np.float32)  # of the best path to each state
    totals[0] = of_slots[0, :, None]
    totals[0, 0] += _OPENING
    for group in range(1, len(gaps)):
        before = _from_any_period(totals[group - 1], (inertia[group] * _STRAYS).astype(np.float32))
        _, merits = steps_to(group)
        options = merits.take(_STEP_BETWEEN, axis=0)
        options += before[:, None]
        own = options.max(axis=0) + of_slots[group, :, None]
        totals[group] = own - own.max()

    slot, period = divmod(int(totals[-1].argmax()), len(periods))
    taken = []
    for group in range(len(gaps) - 1, 0, -1):
        steps, merits = (values[_STEP_BETWEEN[:, slot], period] for values in steps_to(group))
        options = totals[group - 1] + merits[:, None] - inertia[group] * np.abs(_STRAYS - _STRAYS[period])
        slot, period = divmod(int(options.argmax()), len(periods))
        taken.append(round(steps[slot]))
    return np.cumsum([slot, *reversed(taken)])


def _fitted_steps(gaps: Array, periods: Array, looseness: float) -> tuple[Array, Array]:
    """Each part of a beat with the whole beats that fill a gap (s), in slots; and its negative log likelihood."""
    gaps, periods = gaps.astype(np.float32), periods.astype(np.float32)
    parts = np.arange(SLOTS, dtype=np.float32)[:, None] / SLOTS
    beats = parts + np.maximum(np.round(gaps / periods - parts - _PAUSE), 0)
    delays = np.log((gaps + _SLACK) / (beats * periods + _SLACK)) / looseness
    return SLOTS * beats, np.where(delays > 0, (_DELAYS + 1) * np.log1p(delays**2 / _DELAYS), delays**2) / 2


def _from_any_period(totals: Array, ramp: Array) -> Array:
    """The best total from which each period is reached, where a change costs the difference in `ramp`."""
    from_below = np.maximum.accumulate(totals + ramp, axis=1) - ramp
    from_above = np.maximum.accumulate((totals - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
    return np.maximum(from_below, from_above)
