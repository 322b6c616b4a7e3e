"""Sets of clips with their truth, as `amt render` writes them."""

import io
from collections.abc import Iterator, Sequence

import numpy as np
import soundfile

from amt_cli.formats.tables.writer import to_txt
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.part import DRUMS, SONG_PARTS
from amt_cli.music.pitch import KEYS, LOWEST, frequency
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files import seal
from amt_cli.runtime.progress import progress
from amt_cli.training.rendering.instruments.banks import LEAD, Bank
from amt_cli.training.rendering.playing.intonation import CONTROL_RATE
from amt_cli.training.rendering.sound import RATE, with_peak
from amt_cli.training.rendering.studio.acoustics import PEAK
from amt_cli.training.rendering.studio.band import BandClip, BandStudio
from amt_cli.training.rendering.studio.clips import CLIP, Clip, Material, Studio

BAND_KINDS = ("band", "drums")
NOTE_CLIP = 2.0  # s of an isolated note
_NOTE_VELOCITIES = (60, 100, 35, 80, 120)


def stems(kind: str, minutes: float, seed: int) -> list[str]:
    """The names of a set's clips, without their suffixes."""
    count = int(np.ceil(minutes * 60 / (NOTE_CLIP if kind == "notes" else CLIP)))
    return [f"{kind}-{seed}-{index:05d}" for index in range(count)]


def render_set(material: Material, kind: str, count: int, seed: int) -> Iterator[dict[str, bytes]]:
    """Each clip's files, by their suffixes and with the sound last. A clip depends only on its seed and number."""
    studio = BandStudio(material) if kind in BAND_KINDS else Studio(material)
    for index in progress(range(count), "rendering", count):
        if isinstance(studio, Studio) and kind == "notes":
            clip = _isolated_note(studio.pianos, index)
        else:
            clip = getattr(studio, kind)(np.random.default_rng([seed, index]))
        truth = _band_truth(clip) if isinstance(clip, BandClip) else {".txt": to_txt(clip.notes)}
        yield {suffix: text.encode() for suffix, text in truth.items()} | {".flac": _flac(clip.sound)}


def suffixes(kind: str) -> list[str]:
    """Those that a clip's files may have."""
    return [".flac", ".txt", *(f".{name}.txt" for name in (*SONG_PARTS, "f0") if kind in BAND_KINDS)]


def _band_truth(clip: BandClip) -> dict[str, str]:
    """All pitched notes, each part's own, and the voice's pitch curve in Hz."""
    pitched = without_overlaps(note for name, notes in clip.parts.items() if name != DRUMS for note in notes)
    truth = {".txt": to_txt(pitched)} | {f".{name}.txt": to_txt(notes) for name, notes in clip.parts.items()}
    if clip.voice_pitch is not None:
        rows = enumerate(np.nan_to_num([frequency(pitch) for pitch in clip.voice_pitch.tolist()]).tolist())
        truth[".f0.txt"] = "".join(f"{step / CONTROL_RATE:.3f}\t{hertz:.2f}\n" for step, hertz in rows)
    return truth


def _flac(sound: Array) -> bytes:
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", RATE, 1, format="FLAC", compression_level=0) as flac:
        flac.comment = seal.BLANK
        flac.write(sound)
    return seal.sealed(file.getvalue())


def _isolated_note(pianos: Sequence[Bank], index: int) -> Clip:
    """Go through the keys, then the pianos, then the velocities; a missing key takes the nearest sample."""
    bank = pianos[index // KEYS % len(pianos)]
    pitch = min(bank.layers, key=lambda sampled: abs(sampled - LOWEST - index % KEYS))
    wanted = _NOTE_VELOCITIES[index // KEYS // len(pianos) % len(_NOTE_VELOCITIES)]
    velocity = min(bank.layers[pitch], key=lambda layer: abs(layer - wanted))
    sound = bank.sample(pitch, velocity)[: round(NOTE_CLIP * RATE)]
    return Clip(with_peak(sound, PEAK), [Note(LEAD, NOTE_CLIP, pitch, velocity)])
