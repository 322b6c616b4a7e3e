"""The metre, and the beats on which bars begin."""

from functools import partial

import numpy as np

from amt_cli.arrays import Array, sigmoid, softmax
from amt_cli.metre.activations import BAR_LENGTH, BAR_LENGTHS, BEAT, COMPOUND, DOWNBEAT, Activations
from amt_cli.metre.beats import is_steady
from amt_cli.metre.grid import along
from amt_cli.music.signatures import Metre

_ODD_BAR = 7.0  # the penalty, in log odds, for a bar with a beat too few or too many
_GUESS = 0.15  # the weight, for each beat, of the network's guess at the bar's length
_LEAD_IN = 1.5  # the same for each beat before the first bar line
_GUESS_AT_COMPOUND, _RARER = 0.6, 0.15  # the network's weight against the notes' own, and the lead that threes need
_ON_A_SLOT = 0.06  # share of a beat
_COMMON_TIME = 0.6  # in steady music 4/4 is far commoner than 2/4, and needs only this share of its likelihood
_LEAST_BEAT = 0.2  # the probability that any chosen beat is granted
_SUREST = 0.02  # no beat is taken to be, or not to be, a downbeat with less doubt than this


def find_bars(
    activations: Activations,
    beats: Array,
    onsets: Array,
    metre: Metre | None = None,
    downbeat: float | None = None,
    is_simple: bool = False,
) -> tuple[Metre, list[int]]:
    """The metre, unless it is given, and the numbers of the downbeats. A bar begins at `downbeat` (s), if given."""
    logits = activations.at(beats)
    given_a_beat = sigmoid(logits[DOWNBEAT]) / np.maximum(sigmoid(logits[BEAT]), _LEAST_BEAT)
    chances = given_a_beat.clip(_SUREST, 1 - _SUREST)
    odds = np.log(chances / (1 - chances))
    if downbeat is not None:
        known = round(float(along(np.array(downbeat), beats, np.arange(len(beats)))))
        reading = partial(_regular, odds, known)
    else:
        reading = partial(_downbeats, odds)
    if metre:
        return metre, reading(metre.beats)[1]

    guesses = _GUESS * np.log(softmax(logits[BAR_LENGTH]) + _SUREST).sum(axis=1)
    readings = [reading(length) for length in BAR_LENGTHS]
    best = int(np.argmax(guesses + [total for total, _ in readings]))
    guess_at_compound = sigmoid(logits[COMPOUND]).mean() - 0.5
    is_compound = not is_simple and _GUESS_AT_COMPOUND * guess_at_compound + _in_threes(beats, onsets) > _RARER
    two, _, four = softmax(logits[BAR_LENGTH]).mean(axis=1)
    if BAR_LENGTHS[best] == 2 and not is_compound and is_steady(beats) and four > _COMMON_TIME * two:
        best = BAR_LENGTHS.index(4)
    length, (_, downbeats) = BAR_LENGTHS[best], readings[best]
    return Metre(3 * length, 8) if is_compound else Metre(length, 4), downbeats


def _in_threes(beats: Array, onsets: Array) -> float:
    """The share of the beats that are divided in three, less the share divided in two or four. Six counts as three."""
    places = np.interp(onsets, beats, np.arange(len(beats)))

    def has_note_at(*shares: float) -> list[Array]:
        near = (places[np.abs(places % 1 - share) < _ON_A_SLOT].astype(int) for share in shares)
        return [np.isin(np.arange(len(beats)), numbers) for numbers in near]

    quarter, third, half, two_thirds = has_note_at(1 / 4, 1 / 3, 1 / 2, 2 / 3)
    threes = two_thirds & ~quarter & (third | ~half)
    twos = half & ~(third & two_thirds)
    return float((threes.sum() - twos.sum()) / (threes.sum() + twos.sum() + 1))


def _regular(odds: Array, known: int, length: int) -> tuple[float, list[int]]:
    """Bars of one length, of which one begins on the beat `known`, and the odds that they collect."""
    lines = list(range(known % length, len(odds), length)) or [0]
    return float(odds[lines].sum()), lines


def _downbeats(odds: Array, length: int) -> tuple[float, list[int]]:
    """The bar lines that collect the most odds, and that sum. An odd bar recovers from a lost or an extra beat."""
    penalties = {other: _ODD_BAR * abs(other - length) ** 0.25 for other in range(max(length // 2, 1), length + 2)}
    totals, previous = np.full(len(odds), -np.inf), np.full(len(odds), -1)
    for beat in range(len(odds)):
        ways = [(totals[beat - bar] - penalty, beat - bar) for bar, penalty in penalties.items() if bar <= beat]
        if beat < length:
            ways.append((-_LEAD_IN * beat, -1))
        total, previous[beat] = max(ways)
        totals[beat] = total + odds[beat]

    last_bar = max(len(odds) - length, 0)
    lines = [last_bar + int(totals[last_bar:].argmax())]
    while previous[lines[-1]] >= 0:
        lines.append(int(previous[lines[-1]]))
    return float(totals[lines[0]]), lines[::-1]
