"""Sets of clips with their truth, as `amt render` writes them."""

import io
from collections.abc import Iterator, Sequence

import numpy as np
import soundfile

from amt_cli.files import seal
from amt_cli.formats.tables.writer import to_txt
from amt_cli.music.note import Note
from amt_cli.music.pitch import KEYS, LOWEST
from amt_cli.rendering.instruments.banks import LEAD, Bank
from amt_cli.rendering.sound import RATE, with_peak
from amt_cli.rendering.studio.acoustics import PEAK
from amt_cli.rendering.studio.clips import CLIP, Clip, Studio
from amt_cli.runtime.progress import progress

NOTE_CLIP = 2.0  # s of an isolated note
_NOTE_VELOCITIES = (60, 100, 35, 80, 120)


def stems(kind: str, minutes: float, seed: int) -> list[str]:
    """The names of a set's clips, without their suffixes."""
    count = int(np.ceil(minutes * 60 / (NOTE_CLIP if kind == "notes" else CLIP)))
    return [f"{kind}-{seed}-{index:05d}" for index in range(count)]


def render_set(studio: Studio, kind: str, count: int, seed: int) -> Iterator[tuple[bytes, bytes]]:
    """Each clip's FLAC file and note list. A clip depends only on its seed and number."""
    for index in progress(range(count), "rendering", count):
        if kind == "notes":
            sound, notes = _isolated_note(studio.pianos, index)
        else:
            sound, notes = getattr(studio, kind)(np.random.default_rng([seed, index]))
        file = io.BytesIO()
        with soundfile.SoundFile(file, "w", RATE, 1, format="FLAC", compression_level=0) as flac:
            flac.comment = seal.BLANK
            flac.write(sound)
        yield seal.sealed(file.getvalue()), to_txt(notes).encode()


def _isolated_note(pianos: Sequence[Bank], index: int) -> Clip:
    """Go through the keys, then the pianos, then the velocities; a missing key takes the nearest sample."""
    bank = pianos[index // KEYS % len(pianos)]
    pitch = min(bank.layers, key=lambda sampled: abs(sampled - LOWEST - index % KEYS))
    wanted = _NOTE_VELOCITIES[index // KEYS // len(pianos) % len(_NOTE_VELOCITIES)]
    velocity = min(bank.layers[pitch], key=lambda layer: abs(layer - wanted))
    sound = bank.sample(pitch, velocity)[: round(NOTE_CLIP * RATE)]
    return Clip(with_peak(sound, PEAK), [Note(LEAD, NOTE_CLIP, pitch, velocity)])
