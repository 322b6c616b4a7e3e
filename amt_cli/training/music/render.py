"""Sets of clips with their truth, as `amt render` writes them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from amt_cli.arrays import TINY, Array
from amt_cli.errors import SettingsError
from amt_cli.formats.atomic import replacing, write_bytes
from amt_cli.formats.folders import recordings
from amt_cli.formats.note_list import to_txt
from amt_cli.notes.note import Note, without_overlaps
from amt_cli.pitch import KEYS, LOWEST
from amt_cli.progress import progress
from amt_cli.training.music import acoustics, banks, compose
from amt_cli.training.music.banks import RATE, Bank, FolderBank, FontBank, Program, SyntheticBank
from amt_cli.training.music.sampler import Sampler
from amt_cli.training.music.textures import pick

CLIP = 16.0  # s, as in the DNMF paper's ORC
NOTE_CLIP = 2.0  # s of an isolated note
_NOTE_VELOCITIES = (60, 100, 35, 80, 120)

Parts = list[tuple[Bank, list[Note]]]


class Studio:
    """The instruments at hand, and the kinds of clip that they can play."""

    def __init__(self, piano_folders: Sequence[Path], fonts: Sequence[Path]) -> None:
        def from_fonts(programs: Mapping[str, Program]) -> list[Bank]:
            return [FontBank(font, name, program) for font in fonts for name, program in programs.items()]

        folders = sorted({path.parent for folder in piano_folders for path in recordings(folder)})
        self.pianos: list[Bank] = [*map(FolderBank, folders), *from_fonts(banks.PIANOS)] or [SyntheticBank()]
        self.orchestra, self.ensemble = from_fonts(banks.ORCHESTRA), from_fonts(banks.ENSEMBLE)
        self.plucked = from_fonts(banks.PLUCKED)

    def piano(self, rng: Generator) -> Parts:
        return [(pick(rng, *self.pianos), compose.piano_piece(rng, CLIP))]

    def home(self, rng: Generator) -> Parts:
        return [(bank, compose.unsteady(rng, notes, CLIP)) for bank, notes in self.piano(rng)]

    def mixed(self, rng: Generator) -> Parts:
        """Mostly piano; with SoundFonts, also ensembles and plucked instruments; now and then no music."""
        draw = rng.random()
        if draw < 0.025:
            return []
        if draw < 0.2 and self.ensemble:
            players = [pick(rng, *self.ensemble) for _ in range(pick(rng, 1, 2, 3, 4, 4, 4))]
            players.sort(key=lambda bank: -bank.program.low - bank.program.high)
            parts = compose.ensemble_piece(rng, CLIP, [bank.program[1:3] for bank in players])
            return list(zip(players, parts, strict=True))
        if draw < 0.25 and self.plucked:
            bank = pick(rng, *self.plucked)
            notes = compose.piano_piece(rng, CLIP)
            return [(bank, [note for note in notes if note.pitch in bank.layers])]
        return self.piano(rng)

    def synthetic(self, rng: Generator) -> Parts:
        """Electronic tones of a new timbre each time, often thinned out to single notes."""
        partials, decay = (
            pick(rng, 1, 3, 4, 6, 8, 10, 14, 20),
            pick(rng, 0, rng.uniform(0, 2), rng.uniform(1, 5)),
        )
        bank = SyntheticBank(partials, rng.uniform(0.7, 2.2), decay, pick(rng, 0, 0, rng.uniform(0, 1.5)))
        notes, share = compose.piano_piece(rng, CLIP), pick(rng, 1, 0.6, 0.3, 0.1)
        return [(bank, [note for note in notes if rng.random() < share])]

    def rand(self, rng: Generator) -> Parts:
        return [(pick(rng, *self.pianos), compose.random_chords(rng, CLIP))]

    def orc(self, rng: Generator) -> Parts:
        if not self.orchestra:
            raise SettingsError("--kind orc needs a General MIDI --soundfont")
        players = [self.orchestra[index] for index in rng.choice(len(self.orchestra), 5, replace=False)]
        return [(bank, compose.random_line(rng, CLIP, bank.program[1:3])) for bank in players]


def render_set(folder: Path, studio: Studio, kind: str, minutes: float, seed: int) -> int:
    """Write FLAC clips with note lists beside them, and count them. A clip depends on its seed and number."""
    seconds = NOTE_CLIP if kind == "notes" else CLIP
    count = int(np.ceil(minutes * 60 / seconds))
    for index in progress(range(count), "rendering", count):
        if kind == "notes":
            sound, notes = _isolated_note(studio.pianos, index)
        else:
            rng = np.random.default_rng([seed, index])
            in_room = kind in ("mixed", "piano", "home") or (kind == "synthetic" and index % 3 == 0)
            sound, notes = _clip(rng, getattr(studio, kind), in_room, at_home=kind == "home")
        stem = f"{kind}-{seed}-{index:05d}"
        write_bytes(folder / f"{stem}.txt", to_txt(notes).encode())
        with replacing(folder / f"{stem}.flac") as file:
            soundfile.write(file, sound, RATE, format="FLAC", compression_level=0)
    return count


def _clip(
    rng: Generator, score: Callable[[Generator], Parts], in_room: bool, at_home: bool
) -> tuple[Array, list[Note]]:
    parts, length = score(rng), round(CLIP * RATE)
    tuning = pick(rng, rng.normal(0, 0.05), rng.uniform(-0.4, 0.4)) if in_room else 0.0
    dry = np.zeros(length, np.float32)
    for bank, part in parts:
        dry += Sampler(rng, bank, tuning).play(part, length)
    notes = _merge_unisons([note for _, part in parts for note in part])
    dry = acoustics.at_home(rng, dry, notes) if at_home else dry
    return acoustics.record(rng, dry, notes) if in_room else _normalised(dry), notes


def _isolated_note(pianos: Sequence[Bank], index: int) -> tuple[Array, list[Note]]:
    """Go through the keys, then the pianos, then the velocities; a missing key takes the nearest sample."""
    bank = pianos[index // KEYS % len(pianos)]
    pitch = min(bank.layers, key=lambda sampled: abs(sampled - LOWEST - index % KEYS))
    wanted = _NOTE_VELOCITIES[index // KEYS // len(pianos) % len(_NOTE_VELOCITIES)]
    velocity = min(bank.layers[pitch], key=lambda layer: abs(layer - wanted))
    sound = bank.sample(pitch, velocity)[: round(NOTE_CLIP * RATE)]
    return _normalised(sound), [Note(banks.LEAD, NOTE_CLIP, pitch, velocity)]


def _normalised(sound: Array) -> Array:
    return sound * (0.8 / max(float(np.abs(sound).max()), TINY))


def _merge_unisons(notes: list[Note]) -> list[Note]:
    """Instruments on one pitch sound as one note, which lasts until the last of them stops."""
    merged: list[Note] = []
    for note in sorted(notes, key=lambda note: (note.pitch, note.onset)):
        if merged and (last := merged[-1]).pitch == note.pitch:
            note = note._replace(offset=max(note.offset, last.offset))
            if note.onset - last.onset < 0.06:
                note = merged.pop()._replace(offset=note.offset)
        merged.append(note)
    return without_overlaps(merged)
