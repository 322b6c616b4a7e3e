"""Sound that a device loses becomes silence of the same length, and sound that is only late does not."""

import numpy as np
import pytest

from amt_cli.live.gaps import Arrival, with_gaps_filled

RATE, BLOCK = 1000, 10
ON_TIME = np.arange(1, 1001) * BLOCK / RATE


def filled(times, reported=()):
    arrivals = (Arrival(np.ones((BLOCK, 2)), 50 + time, index in reported) for index, time in enumerate(times))
    warnings = []
    return np.concatenate(list(with_gaps_filled(arrivals, RATE, warnings.append)))[:, 0], warnings


@pytest.mark.parametrize("lost", [0.02, 1.5, 100])
@pytest.mark.parametrize("reported", [(), (300,)])
def test_a_loss_is_filled_where_it_happened_and_told_once(lost, reported):
    samples, warnings = filled(ON_TIME + lost * (ON_TIME > 3.005), reported)
    assert np.flatnonzero(samples == 0).tolist() == list(range(3000, 3000 + round(lost * RATE)))
    assert samples.sum() == 10_000
    assert warnings == [f"lost {lost:.2f} s of sound at 3.0 s; silence takes its place"]


def test_losses_in_quick_succession_keep_the_length():
    samples, _ = filled(ON_TIME + 0.05 * (ON_TIME // 0.1).clip(0, 50))
    assert len(samples) == pytest.approx(10_000 + 2500, abs=30)


def test_only_what_a_buffer_could_not_hold_is_lost():
    samples, _ = filled(np.where(ON_TIME > 3, np.maximum(ON_TIME + 1, 4.5), ON_TIME))
    assert len(samples) == pytest.approx(11_000, abs=5)


@pytest.mark.parametrize(
    "times",
    [
        pytest.param(np.maximum.accumulate(ON_TIME + np.random.default_rng(0).exponential(0.005, 1000)), id="jitter"),
        pytest.param(np.where(ON_TIME > 3, np.maximum(ON_TIME, 5), ON_TIME), id="held up"),
        pytest.param(np.where(ON_TIME > 3, np.maximum(ON_TIME, 2.5 + ON_TIME / 2), ON_TIME), id="slowly catching up"),
        pytest.param(np.ceil(ON_TIME * 2) / 2, id="bursts"),
        pytest.param(1.001 * ON_TIME, id="a slow clock"),
        pytest.param(0.999 * ON_TIME, id="a fast clock"),
    ],
)
def test_late_sound_is_not_lost(times):
    samples, warnings = filled(times)
    assert (len(samples), warnings) == (10_000, [])


def test_a_loss_that_is_too_short_to_measure_is_told():
    assert filled(ON_TIME, reported=(300,))[1] == ["lost a moment of sound at 3.0 s"]


def test_a_block_that_is_on_time_waits_for_no_other():
    arrivals = iter([Arrival(np.ones((BLOCK, 1)), time, False) for time in ON_TIME])
    next(with_gaps_filled(arrivals, RATE, print))
    assert len(list(arrivals)) == len(ON_TIME) - 1
