"""Where each group is written, in its beat and its bar at once, through the player's rubato.

A state is a bar's length, a slot in such a bar, and a period. The path, by Viterbi's algorithm, collects the network's
log probabilities of the slots, the steps and the periods. It pays for each step that is played longer or shorter than
it is written, for each change of period, and for each change of the bar's length. So every bar is whole.

The shared trellis would take a table of all moves between thousands of states, for each group. Here a move is split
into a change of period, which a running maximum settles, and a change of slot, among the likely slots alone.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.beat_net import (
    BAR_LENGTHS,
    MOST_WHOLE_BEATS,
    PERIOD,
    PERIODS,
    PHASE,
    PLACE,
    PLACES,
    SLOTS,
    STEP,
    WHOLE_BEATS,
    BeatOutputs,
)
from amt_cli.runtime.arrays import Array


class Timekeeping(NamedTuple):
    """How a player keeps time. Costs are in log odds."""

    trust: float  # the weight of the network's answers, against the timing
    looseness: float  # the spread of the log ratio of a step as played and as written
    inertia: float  # the cost of a unit of change in log period, over a step of a second; more over a shorter one
    new_metre: float  # the cost of a change in the bar's length
    odd_bar: float  # the same, where it is given


FREE = Timekeeping(trust=0.8, looseness=0.12, inertia=8.0, new_metre=25.0, odd_bar=25.0)
STRICT = Timekeeping(trust=0.6, looseness=0.06, inertia=100.0, new_metre=20.0, odd_bar=6.0)
ON_KNOWN_BEATS = Timekeeping(trust=1.0, looseness=1e-6, inertia=1e4, new_metre=6.0, odd_bar=6.0)

_STRAYS = 0.08 * np.arange(-12, 13)  # the states' log periods, less the usual one
_LEEWAY, _STRAYING = 0.25, 6.0  # by which they may stray freely; and beyond that, the cost of a unit for a second
_OF_PLACES = 0.5  # the weight of the places in the bar, against the network's other answers
_LEAST = 0.002  # the probability that any answer is granted
_SLACK = 0.15  # s added to a step before its log is taken, since short steps are no more exact than that
_DELAYS = 5  # the degrees of freedom of Student's t for a step that is too long: players pause, but do not skip
_HURRIED = 0.2  # the share of a bar by which a step over whole bars may be too short
_PHASES, _KEPT = 8, 24  # the slots of a beat that a group may take, and the slots of bars that the path goes on from
_FORBIDDEN = 1e4
_BLOCK = 32  # groups whose steps are fitted at once


class Path(NamedTuple):
    places: Array  # of the groups, in slots from the first one's bar line
    bar_lines: list[int]  # in beats from there. The last lies after the last group


class _Slots:
    """All the slots of bars of some lengths. Less whole bars, a step within such bars is one of them too."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self.in_bar = np.concatenate([np.arange(SLOTS * length) for length in lengths])
        self.of_bar = SLOTS * np.repeat(lengths, SLOTS * np.array(lengths))
        first = np.arange(len(self.in_bar)) - self.in_bar
        self.steps = first + (self.in_bar - self.in_bar[:, None]) % self.of_bar  # (from, to)
        # A bar may take another length, as long as that has room for the slot which it has reached.
        self.changes = (self.of_bar[:, None] != self.of_bar) + _FORBIDDEN * (self.in_bar[:, None] >= self.of_bar)


def find_path(
    outputs: BeatOutputs, usual: Array | float, length: int | None, manner: Timekeeping, downbeats: Sequence[int] = ()
) -> Path:
    """Decode the groups. Those that are numbered in `downbeats` each begin a bar.

    `usual` is roughly the period (s), for the whole piece or before each group. If a bar's `length` (beats) is given,
    only a bar between two of the `downbeats` may have another.
    """
    lengths = [length] if length else []
    lengths += [each for each in BAR_LENGTHS if each != length and (len(downbeats) > 1 or not length)]
    times, slots = outputs.times, _Slots(lengths)
    gaps = np.diff(times, prepend=times[0] - 1).astype(np.float32)
    periods = (np.broadcast_to(usual, gaps.shape)[:, None] * np.exp(_STRAYS)).astype(np.float32)
    odds = [_in_bars_of(outputs, each) * (length in (None, each)) for each in lengths]
    choices, of_choices = _likely_slots(outputs, odds, downbeats)
    if length and downbeats:
        of_choices[np.r_[: downbeats[0] + 1, downbeats[-1] + 1 : len(times)], length * _PHASES :] -= _FORBIDDEN
    of_periods = gaps[:, None] * _period_merits(outputs, periods, manner.trust)
    of_steps = manner.trust * _step_merits(outputs)
    ramps = (manner.inertia / np.sqrt(gaps)[:, None] * _STRAYS).astype(np.float32)
    changes = ((manner.odd_bar if length else manner.new_metre) * slots.changes).astype(np.float32)
    of_choices = (manner.trust * of_choices).astype(np.float32)

    @lru_cache(maxsize=1)
    def fitted(block: int) -> tuple[Array, Array]:
        groups = slice(block * _BLOCK, (block + 1) * _BLOCK)
        return _fitted_steps(gaps[groups], periods[groups], of_steps[groups], slots, manner.looseness)

    kept, totals = [choices[0]], [of_choices[0, :, None] + 0 * periods[0]]  # of the best path to each, at each period
    for group in range(1, len(times)):
        moves = np.ix_(kept[-1], choices[group])
        options = fitted(group // _BLOCK)[1][group % _BLOCK].take(slots.steps[moves], axis=0)
        options += _from_any_period(totals[-1], ramps[group])[:, None]
        options -= changes[moves][:, :, None]
        reached = options.max(axis=0) + of_choices[group, :, None] + of_periods[group]
        best = reached.max(axis=1)
        order = np.argsort(-best)[:_KEPT]
        kept.append(choices[group, order])
        totals.append(reached[order] - best[order[0]])

    row, period = np.unravel_index(totals[-1].argmax(), totals[-1].shape)
    states, steps = [kept[-1][row]], []
    for group in range(len(times) - 1, 0, -1):
        moves = kept[group - 1], states[-1]
        whole, merits = (each[group % _BLOCK, slots.steps[moves], period] for each in fitted(group // _BLOCK))
        options = totals[group - 1] + (merits - changes[moves])[:, None] - np.abs(ramps[group] - ramps[group, period])
        row, period = divmod(int(options.argmax()), len(_STRAYS))
        states.append(kept[group - 1][row])
        steps.append(whole[row])
    bar_slots = slots.of_bar[states[::-1]]
    places = np.cumsum(_with_pauses(np.array([slots.in_bar[states[-1]], *reversed(steps)]), bar_slots, downbeats))
    return Path(places, _bar_lines(places, bar_slots))


def _with_pauses(steps: Array, bar_slots: Array, downbeats: Sequence[int]) -> Array:
    """Two given downbeats with no more than a bar's notes between them are one bar apart. The rest is a pause."""
    for first, last in pairwise(downbeats):
        between, bar = slice(first + 1, last + 1), bar_slots[last]
        unpaused = np.minimum(steps[between], (steps[between] - 1) % bar + 1)
        if unpaused.sum() == bar and (bar_slots[between] == bar).all():
            steps[between] = unpaused
    return steps


def _likely_slots(outputs: BeatOutputs, odds: Sequence[Array], downbeats: Sequence[int]) -> tuple[Array, Array]:
    """Return the slots that each group may take, which are its likeliest and simplest phases in every beat.

    Their merits come with them. `odds` are those of the beats, for each length of bar.
    """
    of_phases, pinned = np.log(outputs.chances[PHASE].T + _LEAST), list(downbeats)
    of_places = _OF_PLACES * np.log(np.vstack(odds).T + _LEAST)
    of_phases[pinned, 1:] -= _FORBIDDEN
    of_places[pinned] -= _FORBIDDEN * np.concatenate([np.arange(len(bar)) > 0 for bar in odds])
    phases = np.argsort(-of_phases - np.log(np.gcd(np.arange(SLOTS), SLOTS)) / 2, axis=1)[:, None, :_PHASES]
    slots = SLOTS * np.arange(of_places.shape[1])[:, None] + phases
    merits = of_places[:, :, None] + np.take_along_axis(of_phases[:, None], phases, axis=2)
    return slots.reshape(len(slots), -1), merits.reshape(len(slots), -1)


def _in_bars_of(outputs: BeatOutputs, length: int) -> Array:
    """Return the odds of each beat of such a bar: (length, groups). Of one that the network lacks, it judges the first.

    Where the network is in doubt, each beat of a long bar has a smaller chance. The length's root makes up for that.
    """
    if length in BAR_LENGTHS:
        return np.sqrt(length) * outputs.chances[PLACE][[beats == length for beats, _ in PLACES]]
    first = outputs.in_a_first_beat
    return np.sqrt(length) * np.array([first, *[(1 - first).clip(0) / max(length - 1, 1)] * (length - 1)])


def _step_merits(outputs: BeatOutputs) -> Array:
    """Return the log probability of each step, in slots, up to those with the most whole beats: (groups, steps)."""
    parts, wholes = (np.log(outputs.chances[choice].T + _LEAST) for choice in (STEP, WHOLE_BEATS))
    return (wholes[:, :, None] + parts[:, None]).reshape(len(parts), -1).astype(np.float32)


def _period_merits(outputs: BeatOutputs, periods: Array, trust: float) -> Array:
    """Return what each group's periods collect in a second."""
    knots = np.interp(np.log(periods), np.log(PERIODS), np.arange(len(PERIODS)))
    below = np.minimum(knots.astype(int), len(PERIODS) - 2)
    lower, upper = (np.take_along_axis(outputs.chances[PERIOD].T, each, axis=1) for each in (below, below + 1))
    guesses = np.log(lower + (knots - below) * (upper - lower) + _LEAST)
    return (trust * guesses - _STRAYING * np.maximum(np.abs(_STRAYS) - _LEEWAY, 0)).astype(np.float32)


def _fitted_steps(gaps: Array, periods: Array, of_steps: Array, slots: _Slots, looseness: float) -> tuple[Array, Array]:
    """Add to each step the whole bars that fill a gap (s). Return its slots and merit: (groups, steps, periods)."""
    gaps, slot = gaps[:, None, None], periods[:, None] / SLOTS
    part, bar = slots.in_bar[:, None].astype(np.float32), slots.of_bar[:, None].astype(np.float32)
    steps = part + bar * np.maximum(np.floor((gaps / slot - part) / bar + _HURRIED), 0)
    delays = np.log((gaps + _SLACK) / (steps * slot + _SLACK)) / looseness
    misfits = np.where(delays > 0, (_DELAYS + 1) * np.log1p(delays**2 / _DELAYS), delays**2) / 2
    whole = steps.astype(np.int32)
    columns = np.minimum(whole, SLOTS * MOST_WHOLE_BEATS + (slots.in_bar % SLOTS)[:, None])
    return whole, of_steps.take(columns + of_steps.shape[1] * np.arange(len(gaps))[:, None, None]) - misfits


def _from_any_period(totals: Array, ramp: Array) -> Array:
    """Return the best total from which each period is reached, where a change costs the difference in `ramp`."""
    from_below = np.maximum.accumulate(totals + ramp, axis=1) - ramp
    from_above = np.maximum.accumulate((totals - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
    return np.maximum(from_below, from_above)


def _bar_lines(places: Array, bar_slots: Array) -> list[int]:
    """A bar has the length that is in force at the first group after it, or else at the last group."""
    lines = [0]
    for place, length in zip(places.tolist(), bar_slots.tolist(), strict=True):
        lines += range(lines[-1] + length, place + 1, length)
    return [line // SLOTS for line in (*lines, lines[-1] + int(bar_slots[-1]))]
