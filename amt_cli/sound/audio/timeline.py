"""Place decoded sound where its timestamps put it, as a player does."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from amt_cli.runtime.arrays import Array
from amt_cli.sound.audio.stream import BLOCK, Stream

_LOOKAHEAD, _FEWEST_WITNESSES = 24, 3  # packets; a jump counts only if those that follow keep to it
_SHORTEST_GAP = 0.015  # s; timestamps are rounded, and those of live recordings jitter
_SHORTEST_LAST_GAP, _AMPLE = 0.1, 0.4  # s; the same near the end, where less than so much sound follows
_RESTART = 0.2  # s by which timestamps must run back to have started anew
MOST_SILENCE = 900.0  # s that gaps may add, beyond the length of the sound itself


class Packet(NamedTuple):
    time: float | None  # s on the player's clock
    samples: Array


def on_time(packets: Iterable[Packet], stream: Stream, longest_gap: float) -> Iterator[Array]:
    """The packets with silence in their gaps. No sound is dropped, and a wild jump is closed up with a warning.

    A packet waits for those after it only while they all agree that the timestamps have jumped.
    """
    waiting: deque[tuple[float | None, Array]] = deque()  # each with its timestamp less the sound before it
    heard = 0  # samples
    silence = shift = 0.0  # s: that has been put in, and that timestamps have jumped without it
    for packet in chain(packets, [None]):
        if packet:
            waiting.append((None if packet.time is None else packet.time - heard / stream.rate, packet.samples))
            heard += len(packet.samples)
        while waiting:
            leads = [lead - silence - shift for lead, _ in waiting if lead is not None]
            may_have_jumped = leads and (max(leads) < -_RESTART or min(leads) > _SHORTEST_GAP)
            if packet and may_have_jumped and len(waiting) < _LOOKAHEAD:
                break
            is_well_attested = packet or sum(len(samples) for _, samples in waiting) > _AMPLE * stream.rate
            shortest_gap = _SHORTEST_GAP if is_well_attested else _SHORTEST_LAST_GAP
            _, samples = waiting.popleft()
            if len(leads) >= _FEWEST_WITNESSES and max(leads) < -_RESTART:
                shift += max(leads)
            elif len(leads) >= _FEWEST_WITNESSES and (gap := min(leads)) > shortest_gap:
                if gap <= longest_gap and silence + gap <= MOST_SILENCE + heard / stream.rate:
                    silence += gap
                    yield from silent_blocks(round(gap * stream.rate), samples.shape[1])
                else:
                    shift += gap
                    stream.closed_up = True
                    stream.warnings.append(f"its timestamps jump by {gap:.0f} s; the sound is taken to go straight on")
            yield samples


def silent_blocks(samples: int, channels: int) -> Iterator[Array]:
    for start in range(0, samples, BLOCK):
        yield np.zeros((min(BLOCK, samples - start), channels), np.float32)
