"""Inference with a network that finds notes over a whole recording. note-net and the learned decoder share this."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array, running_max, running_mean, sigmoid
from amt_cli.decoding.salience import Events, Salience
from amt_cli.music.pitch import KEYS
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.solvers.network import Network
from amt_cli.spectrogram.partials import STRIDE

ONSET, SOUNDING, OFFSET, VELOCITY = range(4)  # the network's outputs
VELOCITY_MEAN, VELOCITY_UNIT = 64.0, 16.0
MEZZO_LEVEL, LEVEL_INFLUENCE = -12.0, 30.0  # see `dynamics`
_STEPS_PER_DB = 2.5  # of velocity
_QUIETEST = 10 ** (-45 / 20)  # passages further under the piece's level are not brought up in full


class NetworkInput(NamedTuple):
    """What a network reads."""

    read: Callable[[int, int], Array]  # the magnitudes, (rows, frames), from start to stop; zero outside the recording
    loudness: Array  # (frames,) their norms
    level: float  # the norm of a loud frame
    audible: Array  # (frames,) whether there may be notes
    hop: float  # s

    def normalisation(self) -> tuple[Array, Array]:
        """For each frame, the gain that brings it to the local level, and the velocity that this hides."""
        local = self._local_level()
        return 1 / local, _STEPS_PER_DB * 20 * np.log10(local / self.level)

    def _local_level(self) -> Array:
        """For each frame, the norm of the loud frames around it.

        A morphological closing bridges the rests and decays shorter than 4 s and leaves a step in dynamics where
        it is, so a loud passage holds down only the first second of a quiet one.
        """
        second = round(1 / self.hop)
        level = np.log(np.maximum(self.loudness, _QUIETEST * self.level))
        closed = -running_max(-running_max(level, 2 * second), 2 * second)
        return np.exp(running_mean(running_max(closed, 3 * second // 4), second // 2))


def dynamics(level: float, mezzo_level: float = MEZZO_LEVEL, most: float = LEVEL_INFLUENCE) -> float:
    """What to add to every velocity, for a recording whose loud frames have the norm `level`.

    A network cannot tell how hard a whole piece was played. The level (dB) above `mezzo_level` is the best sign of it.
    """
    return float(np.clip(_STEPS_PER_DB * (20 * np.log10(level) - mezzo_level), -most, most))


def logits_by_block(
    network: Network, source: NetworkInput, features: Callable[[Array], Array], blocks: Sequence[slice]
) -> Iterator[Array]:
    """For each block of frames, the logits: (outputs, keys, frames).

    `features` turns normalised magnitudes into the network's input.
    """
    margin, (gain, _) = STRIDE * network.reach, source.normalisation()

    def predict(span: slice) -> Array:
        padding = -span.stop % STRIDE  # the recording may end inside a step
        start, stop = span.start - margin - 1, span.stop + padding + margin
        magnitudes = source.read(start, stop) * gain.take(np.arange(start, stop), mode="clip")
        return network(features(magnitudes))[:, : span.stop - span.start].transpose(0, 2, 1)

    return thread_map(predict, blocks)


def blocks_of(frames: int, steps: int) -> list[slice]:
    """Frames in blocks of at most so many whole steps."""
    return [slice(STRIDE * span.start, min(STRIDE * span.stop, frames)) for span in spans(-(-frames // STRIDE), steps)]


def run_network(
    network: Network, source: NetworkInput, features: Callable[[Array], Array], louder: float, block: int
) -> Salience:
    """The probability that each key sounds, with its events. `louder` is added to the velocities."""
    frames, (_, hidden_velocity) = len(source.audible), source.normalisation()
    blocks = [span for span in blocks_of(frames, block) if source.audible[span].any()]
    sounding = np.zeros((KEYS, frames), np.float32)
    events = Events(*(np.zeros((KEYS, frames), kind) for kind in (np.float16, np.float16, np.uint8)))
    predictions = progress(logits_by_block(network, source, features, blocks), "finding notes", len(blocks))
    for span, outputs in zip(blocks, predictions, strict=True):
        outputs[:VELOCITY] = sigmoid(outputs[:VELOCITY]) * source.audible[span]
        outputs[VELOCITY] = VELOCITY_MEAN + VELOCITY_UNIT * outputs[VELOCITY] + hidden_velocity[span] + louder
        sounding[:, span] = outputs[SOUNDING]
        events.onsets[:, span], events.offsets[:, span] = outputs[ONSET], outputs[OFFSET]
        events.velocities[:, span] = outputs[VELOCITY].round().clip(0, 127)
    return Salience(sounding, source.hop, events=events)
