"""Sound that a device lost, found by the clock, so that what follows keeps its time.

A block's lag is the time at which it came, less the length of all the sound so far. A block that was merely held up
is followed by others that catch up. After a loss the lag stays higher, by as much as was lost. Not every system
reports a loss, and none says how long it was.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from amt_cli.runtime.arrays import Array
from amt_cli.sound.audio.timeline import silent_blocks

_SHORTEST_GAP = 0.012  # s; the lag varies by less than this without a loss
_PATIENCE = 0.25  # s of sound that must follow a gap without catching up
_DRIFT = 0.002  # share by which a device's clock may be slower than the computer's


class Arrival(NamedTuple):
    samples: Array  # (samples, channels)
    time: float  # s on the computer's clock
    follows_a_loss: bool  # by the device's own report


def with_gaps_filled(arrivals: Iterable[Arrival], rate: float, warn: Callable[[str], None]) -> Iterator[Array]:
    """Yield the blocks, with silence in place of the sound that was lost, and warn of each loss."""
    waiting: deque[tuple[float, Arrival]] = deque()  # each with its lag
    usual = np.inf  # s; the lag of a block that comes on time
    received = given = 0  # samples
    told = -np.inf  # s of the stream at which the last loss ended

    def release() -> Iterator[Array]:
        nonlocal usual, given, told
        gap = min(lag for lag, _ in waiting) - usual
        _, (samples, _, follows_a_loss) = waiting.popleft()
        if gap > _SHORTEST_GAP and _is_long_enough([samples, *(later.samples for _, later in waiting)], rate):
            warn(f"lost {gap:.2f} s of sound at {given / rate:.1f} s; silence takes its place")
            yield from silent_blocks(round(gap * rate), samples.shape[1])
            usual += gap
            given += round(gap * rate)
            told = given / rate
        elif follows_a_loss and given / rate > told + _PATIENCE:
            warn(f"lost a moment of sound at {given / rate:.1f} s")
            told = given / rate
        yield samples
        usual += _DRIFT * len(samples) / rate
        given += len(samples)

    for arrival in arrivals:
        received += len(arrival.samples)
        lag = arrival.time - received / rate
        waiting.append((lag, arrival))
        usual = min(usual, lag)
        while waiting and _is_settled(waiting, usual, rate):
            yield from release()
    while waiting:
        yield from release()


def _is_settled(waiting: deque[tuple[float, Arrival]], usual: float, rate: float) -> bool:
    """Tell whether the first block is known to follow a gap or none: a later one is on time, or none is catching up."""
    lags = [lag for lag, _ in waiting]
    if min(lags) - usual <= _SHORTEST_GAP:
        return True
    if len(lags) < 2 or not _is_long_enough([arrival.samples for _, arrival in waiting], rate):
        return False
    half = len(lags) // 2
    return min(lags[half:]) > min(lags[:half]) - _SHORTEST_GAP


def _is_long_enough(blocks: list[Array], rate: float) -> bool:
    return sum(map(len, blocks)) >= _PATIENCE * rate
