"""What a decoder hands over."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
import soxr

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.sound.audio.window import is_arriving

BLOCK = 65536  # samples a channel in one decoded block
DAMAGED = "the file is truncated or damaged; using the sound that it holds"


class NotAudioError(InputError):
    """No decoder knows the format."""


@dataclass
class Stream:
    """Audio that is decoded as it is read."""

    name: str
    rate: float  # Hz
    blocks: Iterator[Array]  # float32, each (samples, channels)
    announced: float | None = None  # s, by the header; the decoded samples have the last word
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have been read
    closed_up: bool = False  # a jump in its timestamps was passed over, so it is shorter than announced
    tracks: int = 1  # how many the file has
    tags: dict[str, str] = field(default_factory=dict)  # such as title and artist, with small keys


def mono(block: Array) -> Array:
    """Mix (samples, channels) down, turning over the channels that would cancel the loudest one."""
    products = block.T @ block
    signs = np.where(products[products.diagonal().argmax()] < 0, -1, 1).astype(np.float32)
    return block @ signs / block.shape[1]


def with_channels(block: Array, channels: int) -> Array:
    """Give a block so many channels. If it has another number, each gets its mix."""
    return block if block.shape[1] == channels else np.tile(mono(block)[:, None], channels)


def in_blocks(pieces: Iterable[Array], file: BinaryIO) -> Iterator[Array]:
    """Gather a codec's short frames into blocks. Those of a file that is still arriving wait for no others."""
    least = 1 if is_arriving(file) else BLOCK
    held: list[Array] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        if count >= least:
            yield np.concatenate(held)
            held, count = [], 0
    if count:
        yield np.concatenate(held)


def one_after_another(openers: Iterable[Callable[[], Stream]]) -> Stream:
    """Join the parts of a file that was made of several, at the first one's rate and with its channels.

    If `openers` is no sequence, each is asked for only once the part before it has been read.
    """
    remaining = iter(openers)
    first = next(remaining)()
    if isinstance(openers, Sequence) and len(openers) == 1:
        return first

    def parts() -> Iterator[Stream]:
        yield first
        for opener in remaining:
            try:
                yield opener()
            except InputError:
                whole.warnings.append(DAMAGED)

    def blocks() -> Iterator[Array]:
        channels = 0
        for part in parts():
            for block in filter(len, at_rate(part.blocks, part.rate, first.rate)):
                channels = channels or block.shape[1]
                yield with_channels(block, channels)
            whole.warnings += part.warnings

    whole = Stream(first.name, first.rate, blocks(), tracks=first.tracks, tags=first.tags)
    return whole


def at_rate(blocks: Iterable[Array], old: float, new: float) -> Iterator[Array]:
    """Resample blocks from one rate (Hz) to another."""
    if old == new:
        yield from blocks
        return
    resampler = None
    for block in blocks:
        resampler = resampler or soxr.ResampleStream(old, new, block.shape[1])
        yield resampler.resample_chunk(block)
    if resampler:
        yield resampler.resample_chunk(block[:0], last=True)
