"""The exact pitch of notes whose keys are known, from the frequencies of their first partials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.runtime.arrays import TINY, Array, vertex
from amt_cli.runtime.threads import thread_map
from amt_cli.sound.spectrogram.store import Waveform

_PARTIALS = np.arange(1, 7)
_WEIGHTS = (0.85**_PARTIALS).astype(np.float32)
_GRID = 20  # cents between the pitches that are tried
_STRAYING = 0.04  # share of its strength that a pitch loses for each semitone from its key,
_FURTHEST_STRAY = 3  # up to this many
_CLIMB = 2  # bins that a partial's peak may lie from its place on the grid
_EDGE = _CLIMB + 1  # bins at each end of the spectrum from which there is no room to climb
_BLOCK = 3.0  # s of spectra that are held at once


class Probe(NamedTuple):
    """Where a note's pitch is sought."""

    frames: Array  # frame n is centred at n hops
    hertz: float  # of its key
    lowest: int  # cents from that
    highest: int


def measure_pitches(waveform: Waveform, probes: Sequence[Probe], window: float, hop: float) -> list[Array]:
    """For each probe, (2, frames): the cents from its key, and the strength. `window` and `hop` are in s."""
    counts = [len(probe.frames) for probe in probes]
    frames = np.concatenate([probe.frames for probe in probes])
    owners = np.repeat(np.arange(len(probes)), counts)
    hertz, lowest, highest = np.array([probe[1:] for probe in probes]).T
    length = 2 ** round(np.log2(window * waveform.rate))

    def measure(items: Array) -> tuple[Array, Array]:
        needed, rows = np.unique(frames[items], return_inverse=True)
        spectra = _spectra(waveform, needed * hop, length)
        own, notes = np.unique(owners[items], return_inverse=True)
        steps = np.arange(0, (highest - lowest)[own].max() + 1, _GRID)
        grids = np.minimum(lowest[own, None] + steps, highest[own, None])
        return _pitches(spectra, rows, hertz[own] * 2 * length / waveform.rate, grids, notes)

    order = np.argsort(frames, kind="stable")
    blocks = np.split(order, np.flatnonzero(np.diff(frames[order] // round(_BLOCK / hop))) + 1)
    measured = np.empty((2, len(frames)), np.float32)
    for items, result in zip(blocks, thread_map(measure, blocks), strict=True):
        measured[:, items] = result
    return np.split(measured, np.cumsum(counts)[:-1], axis=1)


def _spectra(waveform: Waveform, times: Array, length: int) -> Array:
    """Magnitudes, (times, length + 1), of Hann windows padded to twice their `length`. The times ascend."""
    starts = np.round(times * waveform.rate).astype(int) - length // 2
    frames = waveform.frames(starts[0], 1, starts[-1] - starts[0] + 1, length)[starts - starts[0]]
    frames *= np.hanning(length).astype(np.float32)
    return np.abs(np.fft.rfft(frames, 2 * length, norm="forward"))  # this norm keeps it in float32


def _pitches(spectra: Array, rows: Array, key_bins: Array, grids: Array, notes: Array) -> tuple[Array, Array]:
    """The cents and strength of each pair of a spectrum's row and a note.

    Each note has its fundamental's bin in `key_bins`, and a row of `grids`: the cents that it tries.
    """

    def read(bins: Array) -> Array:
        return spectra.take(bins + spectra.shape[1] * rows.reshape(-1, *[1] * (bins.ndim - 1)))

    # The pitch on the grid whose partials are strongest.
    top = spectra.shape[1] - 1 - _EDGE
    places = key_bins[:, None, None] * 2 ** (grids[..., None] / 1200) * _PARTIALS  # (notes, grid, partials)
    weights, bins = _WEIGHTS * (places < top), np.round(places).astype(int).clip(_EDGE, top)
    loyalty = 1 - _STRAYING * np.minimum(np.abs(grids) / 100, _FURTHEST_STRAY)
    strengths = np.einsum("igp,igp->ig", np.sqrt(read(bins[notes])), weights[notes])
    best = notes, (strengths * loyalty[notes]).argmax(axis=1)

    # Each partial's peak, between bins.
    peaks = bins[best]
    for _ in range(_CLIMB):
        before, at, after = (read(peaks + step) for step in (-1, 0, 1))
        peaks = peaks + np.where(before >= np.maximum(at, after), -1, after > at)
    before, at, after = (read(peaks + step) for step in (-1, 0, 1))
    exact = peaks + vertex(*(np.log(side + TINY) for side in (before, at, after)))
    cents = 1200 * np.log2(np.maximum(exact, 0.5) / (key_bins[notes, None] * _PARTIALS))

    is_peak = (weights[best] > 0) & (at >= np.maximum(before, after))
    pitch = _weighted_median(cents, is_peak * at * np.sqrt(_PARTIALS), otherwise=grids[best])
    return pitch.clip(grids[notes, 0], grids[notes, -1]), (at * weights[best]).sum(axis=1)


def _weighted_median(values: Array, weights: Array, otherwise: Array) -> Array:
    """Of each row. A partial that another note shares does not move it."""
    order = values.argsort(axis=1)
    reached = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    middle = (reached >= reached[:, -1:] / 2).argmax(axis=1)
    rows = np.arange(len(values))
    return np.where(reached[:, -1] > 0, values[rows, order[rows, middle]], otherwise)
