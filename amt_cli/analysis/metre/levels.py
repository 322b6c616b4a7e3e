"""Which level is the beat. The same playing can be counted in beats of half, twice or three times the length."""

import numpy as np

from amt_cli.analysis.metre import bar_net
from amt_cli.analysis.metre.beat_net import (
    BAR_LENGTHS,
    DIVISION,
    PERIOD,
    PERIODS,
    PLACE,
    PLACES,
    BeatNetwork,
    BeatOutputs,
)
from amt_cli.analysis.metre.pulse import backbeat
from amt_cli.music.grid import counted_in
from amt_cli.music.signatures import Metre
from amt_cli.runtime.arrays import TINY, Array

_RELATIVES = (1, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3)  # of the period that the network finds likeliest
_LEAST = 0.08  # the probability that any period, or any metre, is granted
_HEMIOLA = 0.5  # the odds of counting three beats across two
_FAVOURITE = 0.57  # s; the beat that people like best to count
_FAVOUR_WHEN_STRICT, _FAVOUR = 0.3, 1.0  # the spreads of its log. Without rubato, less tells one level from another
_OF_A_BACKBEAT, _LOUD_DOWNBEATS = 4.0, 5.0  # the log odds of clear ones
_OF_THE_METRE = 2.0  # the weight of the log probability of a given one


def likeliest_period(outputs: BeatOutputs) -> float:
    """Return the period (s) at the highest peak of the network's guesses."""
    guesses = outputs.mean(PERIOD)
    at_the_peak = np.abs(np.arange(len(guesses)) - guesses.argmax()) <= 1
    return float(np.exp(np.average(np.log(PERIODS), weights=guesses * at_the_peak)))


def likeliest_length(outputs: BeatOutputs) -> int:
    """Return the beats in a bar."""
    return int(np.bincount([length for length, _ in PLACES], outputs.mean(PLACE)).argmax())


def likely_levels(
    guesses: BeatOutputs, network: BeatNetwork, period: float, is_strict: bool
) -> list[tuple[float, float]]:
    """Rank the relatives of a period (s), best first, each after its log odds.

    Those come from the network's `guesses` when it is told no period, from what people would count, and from the drums.
    """
    of_periods, spread = guesses.mean(PERIOD), _FAVOUR_WHEN_STRICT if is_strict else _FAVOUR
    in_threes = guesses.chances[PERIOD] @ guesses.chances[DIVISION][1] / guesses.chances[PERIOD].sum(axis=1)

    def at(period: float, values: Array) -> float:
        return float(np.interp(np.log(period), np.log(PERIODS), values))

    def merit(ratio: float) -> float:
        level = ratio * period
        in_beats, in_eighths = np.exp(-((np.log(np.array([level, level / 3]) / _FAVOURITE) / spread) ** 2) / 2)
        clarity = backbeat(network.strokes, level) if network.has_a_drummer else None
        # Slow compound time is counted in eighths, and a drummer marks its beats. It is not counted in halves.
        favour = max(in_beats, at(level, in_threes) * in_eighths * (1 if clarity is None else clarity))
        favour *= 1 - at(period, in_threes) if ratio in (1 / 4, 1 / 2) else 1
        favour *= _HEMIOLA if ratio == 2 / 3 else 1
        return float(np.log((at(level, of_periods) + _LEAST) * favour + TINY) + _OF_A_BACKBEAT * (clarity or 0))

    ratios = (ratio for ratio in _RELATIVES if PERIODS[0] < period * ratio < PERIODS[-1] or ratio == 1)
    return sorted(((merit(ratio), ratio * period) for ratio in ratios), reverse=True)


def fit_of(metre: Metre, network: BeatNetwork, beats: Array) -> float:
    """Give the log odds that some beats (s) are in a metre. Two and four count alike, and fives cannot be judged.

    A tune in even notes may show its bars by accents alone, of which the bar network makes little. So the share of the
    velocities' variance that louder downbeats explain counts too.
    """
    groups, chances = network.groups, bar_net.bar_chances(network, beats, None)
    alike = [length % 2 == metre.beats % 2 or metre.beats not in BAR_LENGTHS for length, _ in PLACES]
    chance = np.mean(chances[bar_net.PLACE][alike].max(axis=0) * chances[bar_net.DIVISION][int(metre.is_compound)])

    in_bar = np.round(4 * counted_in(beats, groups.times)) % (4 * metre.beats)
    on_each_beat = (in_bar == 4 * beat for beat in range(metre.beats))
    accents = (
        np.corrcoef(groups.velocities, is_on)[0, 1] for is_on in on_each_beat if groups.velocities.std() and is_on.std()
    )
    return float(_OF_THE_METRE * np.log(chance + _LEAST) + _LOUD_DOWNBEATS * max([0, *accents]) ** 2)
