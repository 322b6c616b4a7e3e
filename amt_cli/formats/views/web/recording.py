"""What the page shows and plays of a recording: its sound as MP3, and its spectrogram as pictures."""

import io
from base64 import b64encode

import av
import numpy as np
from PIL import Image

from amt_cli.formats.views.web import data
from amt_cli.music.origin import Recording
from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST, frequency
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.sound.audio import mono_blocks
from amt_cli.sound.spectrogram import Spectrogram, read_at
from amt_cli.sound.spectrogram.analysis import windows

LONGEST_IN_FINE_SOUND = 15 * 60  # s
_FINE, _COARSE = (44100, 80_000), (22050, 32_000)  # the sample rate, and the bit rate
_CHUNK, _MARGIN = 20, 0.25  # s of one MP3 file, and more on either side
_LEVEL = 0.3  # of the recording's loud frames
_ROWS_A_KEY, _TILE_COLUMNS, _MOST_COLUMNS = 3, 2048, 40_000
_RANGE, _SHADES = 42, 16  # dB under the loud level that are shown, and in how many opacities
_INK = (112, 128, 160)  # shows on white and on black


def heard(recording: Recording | None, spectrogram: Spectrogram) -> data.Recording:
    pictures = spectrogram_tiles(spectrogram)
    return data.Recording(spectrogram=pictures, sound=sound(recording, spectrogram) if recording else None)


def sound(recording: Recording, spectrogram: Spectrogram) -> data.Sound:
    """Short MP3 files that overlap, so that the page decodes only what it plays, and knows the time of each sample."""
    rate, bit_rate = _FINE if spectrogram.duration <= LONGEST_IN_FINE_SOUND else _COARSE
    gain = _LEVEL / spectrogram.level
    blocks = (np.tanh(gain * block, dtype=np.float32)[:, None] for block in mono_blocks(recording, rate))
    stretches = (samples.T for samples, _ in windows(blocks, _CHUNK * rate, round(_MARGIN * rate)))
    encoded = thread_map(lambda samples: b64encode(_mp3(samples, rate, bit_rate)).decode(), stretches)
    chunks = list(progress(encoded, "copying the sound", int(spectrogram.duration / _CHUNK) + 1))
    return data.Sound(chunks=chunks, chunk=_CHUNK, margin=_MARGIN)


def _mp3(samples: Array, rate: int, bit_rate: int) -> bytes:
    """With the header that tells a player the encoder's delay. Firefox believes that only of Lavc."""
    file = io.BytesIO()
    with av.open(file, "w", "mp3") as output:
        track = output.add_stream("mp3", rate, layout="mono", bit_rate=bit_rate, options={"compression_level": "7"})
        track.metadata["encoder"] = "Lavc"
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", "mono")
        frame.rate = rate
        output.mux(track.encode(frame))
        output.mux(track.encode(None))
    return file.getvalue()


def spectrogram_tiles(spectrogram: Spectrogram) -> data.Spectrogram:
    """PNG pictures that follow each other in time, on the axis of keys."""
    pooled = -(-spectrogram.frames // _MOST_COLUMNS)  # frames in a column
    keys = HIGHEST + 0.5 - (np.arange(KEYS * _ROWS_A_KEY) + 0.5) / _ROWS_A_KEY
    wanted = np.array([frequency(key, spectrogram.tuning) for key in keys])
    tiles, stretches = [], spans(spectrogram.frames, pooled * _TILE_COLUMNS)
    for span in progress(stretches, "drawing", len(stretches)):
        rows = read_at(spectrogram.read(span.start, span.stop), spectrogram.frequencies, wanted)
        tiles.append(_png(np.maximum.reduceat(rows, np.arange(0, rows.shape[1], pooled), axis=1) / spectrogram.level))
    column = pooled * spectrogram.hop
    return data.Spectrogram(tiles=tiles, column=column, tile=column * _TILE_COLUMNS, low=LOWEST, high=HIGHEST)


def _png(magnitudes: Array) -> str:
    shades = (_SHADES * (1 + 20 * np.log10(magnitudes + TINY) / _RANGE)).clip(0, _SHADES - 1).astype(np.uint8)
    picture, file = Image.fromarray(shades), io.BytesIO()
    picture.putpalette(_INK * _SHADES)
    opacities = (255 * np.linspace(0, 1, _SHADES) ** 1.6).astype(np.uint8)
    picture.save(file, "PNG", transparency=opacities.tobytes(), bits=4)
    return b64encode(file.getvalue()).decode()
