"""From the outputs of a network that finds notes to a salience. note-net and the learned decoder share this."""

from collections.abc import Callable

import numpy as np

from amt_cli.methods.decoding.salience import NoteEdges, Salience
from amt_cli.music.pitch import KEYS
from amt_cli.networks.blocks import Network
from amt_cli.networks.inputs import STEPS_PER_DB, NetworkInput, blocks_of, logits_by_block
from amt_cli.runtime.arrays import Array, sigmoid
from amt_cli.runtime.progress import progress

ONSET, SOUNDING, OFFSET, VELOCITY = range(4)  # the network's outputs
VELOCITY_MEAN, VELOCITY_UNIT = 64.0, 16.0
MEZZO_LEVEL, LEVEL_INFLUENCE = -12.0, 30.0  # see `dynamics`


def dynamics(level: float, mezzo_level: float = MEZZO_LEVEL, most: float = LEVEL_INFLUENCE) -> float:
    """What to add to every velocity, for a recording whose loud frames have the norm `level`.

    A network cannot tell how hard a whole piece was played. The level (dB) above `mezzo_level` is the best sign of it.
    """
    return float(np.clip(STEPS_PER_DB * (20 * np.log10(level) - mezzo_level), -most, most))


def run_network(
    network: Network, source: NetworkInput, features: Callable[[Array], Array], louder: float, block: int
) -> Salience:
    """The probability that each key sounds, with its edges. `louder` is added to the velocities."""
    frames, (_, hidden_velocity) = len(source.audible), source.normalisation()
    blocks = [span for span in blocks_of(frames, block) if source.audible[span].any()]
    sounding = np.zeros((KEYS, frames), np.float32)
    edges = NoteEdges(*(np.zeros((KEYS, frames), kind) for kind in (np.float16, np.float16, np.uint8)))
    predictions = progress(logits_by_block(network, source, features, blocks), "finding notes", len(blocks))
    for span, outputs in zip(blocks, predictions, strict=True):
        outputs[:VELOCITY] = sigmoid(outputs[:VELOCITY]) * source.audible[span]
        outputs[VELOCITY] = VELOCITY_MEAN + VELOCITY_UNIT * outputs[VELOCITY] + hidden_velocity[span] + louder
        sounding[:, span] = outputs[SOUNDING]
        edges.onsets[:, span], edges.offsets[:, span] = outputs[ONSET], outputs[OFFSET]
        edges.velocities[:, span] = outputs[VELOCITY].round().clip(0, 127)
    return Salience(sounding, source.hop, edges=edges)
