"""Isolated notes, as the dictionary trainers take them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from amt_cli.formats.reading import read_notes
from amt_cli.formats.sample_names import pitch_in_name
from amt_cli.music.note import Note
from amt_cli.music.pitch import HIGHEST, LOWEST, pitch_name
from amt_cli.pipeline import transcribing
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import with_truth
from amt_cli.runtime.progress import progress
from amt_cli.settings import AudioSettings, Settings
from amt_cli.sound.spectrogram import Spectrogram, read_at
from amt_cli.training.corpus import spectrogram_of

_ATTACK = 0.15  # a note begins where it first reaches this share of its peak
_FAINT = 0.25  # a named key with less than this share of the best key's evidence is not the one that sounds


class IsolatedNotes(NamedTuple):
    keys: list[int]  # 0 is MIDI 21
    spectra: list[Array]  # for each note, (bands, frames)
    frequencies: Array
    tuning: float


class _Take(NamedTuple):
    """One note, as it was recorded."""

    instrument: Path  # its folder
    key: int
    spectra: Array
    frequencies: Array
    bands: int  # how many of those the recording has
    tuning: float

    @classmethod
    def of(cls, path: Path, spectrogram: Spectrogram, note: Note, seconds: float) -> _Take | None:
        start = int(note.onset / spectrogram.hop)
        stop = min(int(min(note.offset, note.onset + seconds) / spectrogram.hop) + 1, spectrogram.frames)
        if not spectrogram.tonal[start:stop].any():
            return None
        frequencies = spectrogram.transform.frequencies
        spectra = spectrogram.store.read(start, stop)[: len(frequencies)]
        return cls(path.parent, note.pitch - LOWEST, spectra, frequencies, spectrogram.bands, spectrogram.tuning)


def read_isolated(folder: Path, settings: Settings, seconds: float) -> IsolatedNotes:
    """The first `seconds` of each note, on the bands that the recordings share.

    Each subfolder is taken as one instrument, and is brought to the median tuning of them all.
    """
    takes = [take for found in _notes(folder, settings) if (take := _Take.of(*found, seconds))]
    if not takes:
        raise InputError(f"{folder}: has no usable notes; name them like C#4.wav or 060_v080.wav")
    frequencies = min((take.frequencies for take in takes), key=len)[: max(take.bands for take in takes)]
    tuning = float(np.median([take.tuning for take in takes]))
    instruments = {take.instrument for take in takes}
    own = {one: np.median([take.tuning for take in takes if take.instrument == one]) for one in instruments}
    retuned = [read_at(take.spectra, take.frequencies, frequencies * own[take.instrument] / tuning) for take in takes]
    return IsolatedNotes([take.key for take in takes], retuned, frequencies, tuning)


def _notes(folder: Path, settings: Settings) -> Iterator[tuple[Path, Spectrogram, Note]]:
    """Pitches come from truth files where there are some, else from names."""
    pairs, listener = with_truth(folder), load_settings()
    for path, truth in progress(pairs, "reading", len(pairs)):
        spectrogram, pitch = spectrogram_of(path, settings), pitch_in_name(path)
        if not spectrogram.tonal.any():
            report.warning(f"{path}: left out, as it holds no tone")
        elif truth:
            yield from ((path, spectrogram, note) for note in read_notes(truth) if LOWEST <= note.pitch <= HIGHEST)
        elif pitch is None:
            report.warning(f"{path}: left out, as its name states no key")
        else:
            onset = int(np.argmax(spectrogram.loudness > _ATTACK * spectrogram.loudness.max())) * spectrogram.hop
            if heard := _contradiction(path, pitch, onset, listener):
                names = pitch_name(pitch), pitch_name(heard)
                report.warning(f"{path}: left out, as it is named {names[0]} but sounds like {names[1]}")
            else:
                yield path, spectrogram, Note(onset, spectrogram.duration, pitch)


def _contradiction(path: Path, pitch: int, onset: float, listener: Settings) -> int | None:
    """The pitch that the default method hears after the onset, if it clearly is another one."""
    excerpt = AudioSettings(start=max(onset - 0.2, 0), duration=1.5)
    result = transcribing.from_sound(path, replace(listener, audio=excerpt), threads=1)
    evidence = result.salience @ result.spectrogram.loudness
    heard = LOWEST + int(evidence.argmax())
    is_clear = any(note.pitch == heard for note in result.notes)
    return heard if is_clear and evidence[pitch - LOWEST] < _FAINT * evidence.max() else None


def shifted(spectra: Array, frequencies: Array, semitones: int) -> Array:
    """A stand-in for a missing key: a neighbour's spectra, (bands, n), moved along the frequency axis."""
    return read_at(spectra, frequencies, frequencies / 2 ** (semitones / 12))


def nearest_keys(key: int, recorded: list[int]) -> list[int]:
    """The key itself if it was recorded, else the nearest one or two."""
    distance = min(abs(other - key) for other in recorded)
    return sorted({other for other in recorded if abs(other - key) == distance})
