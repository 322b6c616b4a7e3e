"""song-net: note-net's network, trained on bands to tell which part sounds at each key.

It reads the same spectrogram, at a few more harmonics. For each part it gives the probabilities of an onset and of
sounding. For the voice it also gives the pitch from frame to frame, which need not be that of the written note.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from amt_cli.music import pitch
from amt_cli.music.part import BASS, GUITAR, KEYBOARDS, OTHER, VOICE
from amt_cli.networks.blocks import Network
from amt_cli.networks.inputs import blocks_of, logits_by_block, spectrogram_input
from amt_cli.networks.partials import Harmonics, PartialReader, either_side
from amt_cli.runtime.arrays import Array, sigmoid
from amt_cli.runtime.progress import progress
from amt_cli.settings import SpectrogramSettings
from amt_cli.sound.spectrogram import Spectrogram
from amt_cli.sound.spectrogram.store import FrameStore

FRONT_END = SpectrogramSettings(bands=800, attack_bands=250)  # the shipped note-net's
HARMONICS = Harmonics(main=range(6, 15), attack=either_side(range(2, 8), 35))
PITCHED = (VOICE, BASS, KEYBOARDS, GUITAR, OTHER)

# The outputs. The first three decide which cells are in focus.
ANY_ONSET, ANY_SOUNDING, VOICED, DEVIATION = range(4)  # the last is in semitones, from the key to the voice's pitch
ONSET = {part: 4 + 2 * index for index, part in enumerate(PITCHED)}
SOUNDING = {part: output + 1 for part, output in ONSET.items()}
OUTPUTS = 4 + 2 * len(PITCHED)

_BLOCK = 264  # steps
_LEVELS = 255  # in which an output is kept


class SongOutputs:
    """The network's outputs for a whole recording. They wait in temporary files, a byte a value."""

    def __init__(self, spectrogram: Spectrogram, weights: Mapping[str, Array]) -> None:
        self.hop, self.frames = spectrogram.hop, spectrogram.frames
        self._stores = [FrameStore(pitch.KEYS, 1 / 32, np.uint8) for _ in range(OUTPUTS)]
        blocks = blocks_of(spectrogram.frames, _BLOCK)
        predictions = progress(predict(spectrogram, weights, blocks), "finding parts", len(blocks))
        for outputs in predictions:
            outputs[DEVIATION] = (outputs[DEVIATION] + 1) / 2
            for store, output in zip(self._stores, outputs, strict=True):
                store.append((_LEVELS * output.clip(0, 1)).round())

    def read(self, output: int, start: int, stop: int) -> Array:
        """(88, stop - start); zero outside the recording."""
        values = self._stores[output].read(start, stop) * np.float32(1 / _LEVELS)
        return 2 * values - 1 if output == DEVIATION else values


def predict(spectrogram: Spectrogram, weights: Mapping[str, Array], blocks: Sequence[slice]) -> Iterator[Array]:
    """For each block of frames, (OUTPUTS, 88, frames): probabilities, and the deviation."""
    transform = spectrogram.transform
    reader = PartialReader(transform.frequencies, transform.attack_frequencies, spectrogram.tuning, HARMONICS)
    predictions = logits_by_block(Network(weights), spectrogram_input(spectrogram), reader, blocks)
    for span, logits in zip(blocks, predictions, strict=True):
        outputs = sigmoid(logits) * spectrogram.tonal[span]
        outputs[DEVIATION] = logits[DEVIATION]
        yield outputs
