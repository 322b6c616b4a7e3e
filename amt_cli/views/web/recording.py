"""What the page shows and plays of a recording: its sound as MP3, and its spectrogram as pictures."""

import io
import os
from base64 import b64encode
from pathlib import Path
from urllib.parse import quote

import av
import numpy as np
from PIL import Image

from amt_cli.arrays import TINY, Array
from amt_cli.audio import Recording
from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST, frequency
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import spans
from amt_cli.spectrogram import Spectrogram, read_at

LONGEST_EMBEDDED = 15 * 60  # s; a longer recording is linked
_RATE, _BIT_RATE = 44100, 80_000  # a constant bit rate, in which browsers seek exactly
_LEVEL = 0.3  # of the recording's loud frames
_ROWS_A_KEY, _TILE_COLUMNS, _MOST_COLUMNS = 3, 2048, 40_000
_RANGE, _SHADES = 42, 16  # dB under the loud level that are shown, and in how many opacities
_INK = (112, 128, 160)  # shows on white and on black


def sound(recording: Recording, spectrogram: Spectrogram) -> dict[str, object]:
    """Either the `mp3` itself, or `links` to try in turn, with the `offset` (s) of the excerpt in that file."""
    source = recording.source
    if spectrogram.duration > LONGEST_EMBEDDED and isinstance(source, str | os.PathLike) and Path(source).is_file():
        path = Path(source).resolve()
        return {"links": [path.as_uri(), quote(os.fsencode(path.name))], "offset": recording.excerpt.start}
    return {"mp3": b64encode(_mp3(recording, _LEVEL / spectrogram.level)).decode(), "offset": 0}


def _mp3(recording: Recording, gain: float) -> bytes:
    """With the header that tells a player the encoder's delay."""
    file = io.BytesIO()
    with av.open(file, "w", "mp3") as output:
        track = output.add_stream("mp3", _RATE, layout="mono", bit_rate=_BIT_RATE, options={"compression_level": "7"})
        for block in filter(len, recording.mono_blocks(_RATE)):
            frame = av.AudioFrame.from_ndarray(np.tanh(gain * block, dtype=np.float32)[None], "fltp", "mono")
            frame.rate = _RATE
            output.mux(track.encode(frame))
        output.mux(track.encode(None))
    return file.getvalue()


def spectrogram_tiles(spectrogram: Spectrogram) -> dict[str, object]:
    """PNG pictures that follow each other in time, on the axis of keys."""
    pooled = -(-spectrogram.frames // _MOST_COLUMNS)  # frames in a column
    keys = HIGHEST + 0.5 - (np.arange(KEYS * _ROWS_A_KEY) + 0.5) / _ROWS_A_KEY
    wanted = np.array([frequency(key, spectrogram.tuning) for key in keys])
    tiles, stretches = [], spans(spectrogram.frames, pooled * _TILE_COLUMNS)
    for span in progress(stretches, "drawing", len(stretches)):
        rows = read_at(spectrogram.read(span.start, span.stop), spectrogram.frequencies, wanted)
        tiles.append(_png(np.maximum.reduceat(rows, np.arange(0, rows.shape[1], pooled), axis=1) / spectrogram.level))
    column = pooled * spectrogram.hop
    return {"tiles": tiles, "column": column, "tile": column * _TILE_COLUMNS, "low": LOWEST, "high": HIGHEST}


def _png(magnitudes: Array) -> str:
    shades = (_SHADES * (1 + 20 * np.log10(magnitudes + TINY) / _RANGE)).clip(0, _SHADES - 1).astype(np.uint8)
    picture, file = Image.fromarray(shades), io.BytesIO()
    picture.putpalette(_INK * _SHADES)
    opacities = (255 * np.linspace(0, 1, _SHADES) ** 1.6).astype(np.uint8)
    picture.save(file, "PNG", transparency=opacities.tobytes(), bits=4)
    return b64encode(file.getvalue()).decode()
