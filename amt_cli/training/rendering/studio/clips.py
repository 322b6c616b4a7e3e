"""The instruments, scores and rooms at hand, and the kinds of clip that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError
from amt_cli.runtime.files.folders import recordings
from amt_cli.training.rendering.chance import gain_between, pick
from amt_cli.training.rendering.instruments import banks, organ, piano, singer
from amt_cli.training.rendering.instruments.banks import Bank, Family, FolderBank, FontBank, Program, SyntheticBank
from amt_cli.training.rendering.instruments.strings import Strings, as_sampled
from amt_cli.training.rendering.instruments.winds import Winds
from amt_cli.training.rendering.playing import compose, guitar, textures
from amt_cli.training.rendering.playing.compose import Compass
from amt_cli.training.rendering.playing.excerpts import Excerpts
from amt_cli.training.rendering.playing.hymns import hymn
from amt_cli.training.rendering.playing.intonation import Style, expressive
from amt_cli.training.rendering.recordings import Recordings
from amt_cli.training.rendering.sound import RATE, rms, with_peak
from amt_cli.training.rendering.studio import acoustics
from amt_cli.training.rendering.studio.acoustics import ANYWHERE, HALL, NEARBY, PEAK, Surroundings, Venue

CLIP = 16.0  # s, as in the DNMF paper's ORC
LENGTH = round(CLIP * RATE)
_FROM_SCORES = 0.75  # the share of the music that is not the random composer's, where there are scores
_VIRTUOSO_FROM_SCORES = 0.65  # less, since a transcribed score lacks the notes that are hardest to hear
_RUN_UP = 2.0  # s that are played before a clip which starts in mid-phrase
_AUDITIONS, _HASTE = 3, (1.0, 1.5)  # a virtuoso's choice of passages, and the range of the tempo's factor
_MOST_NOTES = 22  # a second, beyond which a passage is not hurried
_UNISON = 0.06  # s; onsets of one pitch this close are heard as one
_VOICES = ((41, 62), (46, 67), (52, 72), (55, 76), (59, 83))  # compasses, from bass to soprano

# A pair is a range that is drawn from, unless it says otherwise.
_ENSEMBLE_SIZES = (1, 1, 2, 3, 4, 4, 4)  # choices
_ABOVE_A_BASS = 75  # a pitch that no bass reaches
_SINGERS_TUNING = 0.1  # semitones; a spread
_HALL_TUNING = (0.04, 0.05)  # semitones; mean and spread
_NEAR_TUNING = 0.05  # semitones; a spread
_ANY_TUNING = (-0.4, 0.4)
_BACKING_LEVEL = (-10, 0)  # dB against the singer
_PARTIALS = (1, 3, 4, 6, 8, 10, 14, 20)  # of an electronic tone; choices
_SLOW_DECAY = (0, 2)  # 1/s
_QUICK_DECAY = (1, 5)
_STIFFNESS = (0, 1.5)  # against a piano's
_SLOPE = (0.7, 2.2)  # partial m has amplitude m^-slope
_KEPT_SHARES = (1, 0.6, 0.3, 0.1)  # choices, of the notes
_PLAIN_DECAY = (1, 4)  # the same of a tone that stands in for an instrument
_PLAIN_PARTIALS = (1, 4, 10, 20)
_PLAIN_SLOPE = (0.8, 2)
_ORC_PLAYERS = 5
_ORGAN_WORDS = ("organ", "harmonium", "accordion")  # in the names of their folders
_ORGAN_VOICES = (2, 3, 4, 4)  # choices
_ORGAN_VELOCITY = 85  # a pipe has no dynamics

# Probabilities
_P_GUITAR_SOLO = 0.3
_P_SOLO_OR_A_SCORE = 0.45
_P_SOUNDBOX = 0.6
_P_SINGER_WITH_WORDS = 0.7
_P_ANY_VOICE = 0.92
_P_PIANO_BEHIND = 0.12
_P_TUNE_FROM_A_SCORE = 0.5
_P_ACOUSTIC_PIANO = 0.8
_P_SAMPLED_ORGAN = 0.65
_P_HYMN = 0.6
_P_DRY_ORGAN = 0.15


@dataclass(frozen=True)
class Material:
    """Where the recordings and scores are. Any may be empty."""

    pianos: Sequence[Path] = ()
    instruments: Sequence[Path] = ()
    fonts: Sequence[Path] = ()
    scores: Sequence[Path] = ()
    rooms: Sequence[Path] = ()
    noises: Sequence[Path] = ()
    piano_noises: Sequence[Path] = ()
    drums: Sequence[Path] = ()
    grooves: Sequence[Path] = ()
    songs: Sequence[Path] = ()
    voices: Sequence[Path] = ()


class Clip(NamedTuple):
    sound: Array
    notes: list[Note]


class Studio:
    """Each public method is a kind of clip."""

    def __init__(self, material: Material) -> None:
        def from_fonts(programs: Mapping[str, Program]) -> list[Bank]:
            return [FontBank(font, name, program) for font in material.fonts for name, program in programs.items()]

        def subfolders(folders: Sequence[Path]) -> list[Path]:
            return sorted({path.parent for folder in folders for path in recordings(folder)})

        sampled = [FolderBank(folder, Family.PIANO) for folder in subfolders(material.pianos)]
        self.pianos: list[Bank] = [*sampled, *from_fonts(banks.PIANOS)] or [SyntheticBank()]
        self._grands = self.pianos + 2 * [bank for bank in sampled if bank.has_dynamics]
        self._orchestra = from_fonts(banks.ORCHESTRA)
        others = [FolderBank(folder, Family.in_name(folder.name)) for folder in subfolders(material.instruments)]
        self.others = [*others, *from_fonts(banks.ENSEMBLE | banks.PLUCKED)]
        sampled_organs = [bank for bank in others if any(word in bank.name for word in _ORGAN_WORDS)]
        self._organs = 3 * (sampled_organs + from_fonts(banks.REED_AND_PIPE_ORGANS)) + from_fonts(banks.CHOIRS_AND_PADS)
        self._scores, self._piano_noises = Excerpts(material.scores), Recordings(material.piano_noises)
        self.surroundings = Surroundings(Recordings(material.rooms), Recordings(material.noises))

    def piano(self, rng: Generator) -> Clip:
        return self._record(
            rng, self._on_piano(rng, self.pianos, self._piano_music(rng, CLIP), random_tuning(rng)), ANYWHERE
        )

    def concert(self, rng: Generator) -> Clip:
        """A grand in a hall. Some clips start in mid-phrase, and the notes that already sound are not their truth."""
        run_up = pick(rng, 0, 0, 0, _RUN_UP)
        return self._in_a_hall(rng, self._piano_music(rng, CLIP + run_up), run_up)

    def virtuoso(self, rng: Generator) -> Clip:
        """The same in fast music, where most notes are missed: the busiest of a few passages, played faster still."""
        speed = rng.uniform(*_HASTE)
        if self._scores and rng.random() < _VIRTUOSO_FROM_SCORES:
            passages = [self._scores.excerpt(rng, speed * CLIP) for _ in range(_AUDITIONS)]
        else:
            passages = [compose.piano_piece(rng, speed * CLIP, textures.BRILLIANT)]
        busiest = max(passages, key=lambda passage: len(passage.notes))
        rate = max(len(busiest.notes), 1) / (speed * CLIP)
        return self._in_a_hall(rng, compose.faster(busiest, np.clip(_MOST_NOTES / rate, 1, speed), CLIP))

    def home(self, rng: Generator) -> Clip:
        played = compose.unsteady(rng, self._piano_music(rng, CLIP), CLIP)
        dry, notes = self._on_piano(rng, self.pianos, played, random_tuning(rng))
        return self._record(rng, Clip(acoustics.through_small_body(rng, dry, notes), notes), ANYWHERE)

    def ensemble(self, rng: Generator) -> Clip:
        """One to four bowed, blown or sung lines."""
        players = [self._one_of(rng, Family.WIND, Family.VOICE) for _ in range(pick(rng, *_ENSEMBLE_SIZES))]
        players.sort(key=lambda bank: -sum(bank.program.compass))
        if len(players) == 1:
            parts = [self._melody(rng, players[0].program.compass, shortest=0.13)]
        else:
            parts = compose.ensemble_piece(rng, CLIP, [bank.program.compass for bank in players])
        tuning = random_tuning(rng)
        clips = [play(rng, bank, Performance(part), tuning) for bank, part in zip(players, parts, strict=True)]
        return self._record(rng, mixed_clips(clips), pick(rng, ANYWHERE, NEARBY))

    def organ(self, rng: Generator) -> Clip:
        """Long chords or a few moving lines, on an organ with its stops drawn, or on a choir or a pad."""
        is_sampled = self._organs and rng.random() < _P_SAMPLED_ORGAN
        stops = organ.of_bank(rng, pick(rng, *self._organs)) if is_sampled else organ.of_pipes(rng)
        if rng.random() < _P_HYMN:
            keys = hymn(rng, CLIP, banks.ORGAN_COMPASS)
        else:
            lines = compose.ensemble_piece(rng, CLIP, pick(rng, *_ORGAN_VOICES) * [banks.ORGAN_COMPASS])
            keys = compose.playable((note for line in lines for note in line), banks.ORGAN_COMPASS, CLIP)
        keys = [key._replace(velocity=_ORGAN_VELOCITY) for key in keys]
        dry = Clip(organ.play(rng, stops, keys, random_tuning(rng), LENGTH), keys)
        return _dry([dry]) if rng.random() < _P_DRY_ORGAN else self._record(rng, dry, pick(rng, HALL, ANYWHERE))

    def guitar(self, rng: Generator) -> Clip:
        draw = rng.random()
        if draw < _P_GUITAR_SOLO:
            played = guitar.solo(rng, self._melody(rng, guitar.COMPASS, shortest=0.14))
        elif draw < _P_SOLO_OR_A_SCORE and self._scores:
            played = self._scores.excerpt(rng, CLIP, guitar.COMPASS, pedal=False)
        else:
            played = guitar.accompaniment(rng, CLIP)
        dry, notes = play(rng, self._one_of(rng, Family.GUITAR), played, random_tuning(rng))
        dry += guitar.handling(rng, dry, notes, self.surroundings.noises)
        dry = acoustics.through_small_body(rng, dry, notes) if rng.random() < _P_SOUNDBOX else dry
        return self._record(rng, Clip(dry, notes), pick(rng, NEARBY, NEARBY, ANYWHERE))

    def plucked(self, rng: Generator) -> Clip:
        """Harps, harpsichords, mallets, electric pianos and basses."""
        bank = self._one_of(rng, Family.PLUCKED)
        compass = bank.program.compass
        if compass[1] < _ABOVE_A_BASS:
            played = guitar.solo(rng, self._melody(rng, compass, shortest=0.2))
        else:
            played = Performance(compose.playable(self._piano_music(rng, CLIP).keys, compass, CLIP))
        return self._record(rng, play(rng, bank, played, random_tuning(rng)), ANYWHERE)

    def voice(self, rng: Generator) -> Clip:
        """A singer with words, on one vowel, or as a plain gliding tone; now and then over a piano."""
        tuning, draw = pick(rng, 0.0, rng.normal(0, _SINGERS_TUNING)), rng.random()
        if draw < _P_SINGER_WITH_WORDS:
            clip = Clip(*singer.sing(rng, self._melody(rng, pick(rng, *_VOICES), shortest=0.3), tuning, LENGTH))
        else:
            bank = self._one_of(rng, Family.VOICE) if draw < _P_ANY_VOICE else plain_tone(rng)
            compass = bank.program.compass if draw < _P_ANY_VOICE else pick(rng, *_VOICES)
            played = expressive(rng, self._melody(rng, compass, shortest=0.4), Style.of_singer(rng))
            clip = play(rng, bank, played, tuning)
        if rng.random() < _P_PIANO_BEHIND and clip.notes:
            backing, notes = self._on_piano(rng, self.pianos, self._piano_music(rng, CLIP), tuning)
            clip = mixed_clips(
                [clip, Clip(backing * rms(clip.sound) / rms(backing) * gain_between(rng, *_BACKING_LEVEL), notes)]
            )
        return self._record(rng, clip, pick(rng, NEARBY, NEARBY, ANYWHERE))

    def noise(self, rng: Generator) -> Clip:
        return self._record(rng, Clip(np.zeros(LENGTH, np.float32), []), pick(rng, NEARBY, ANYWHERE))

    def mixed(self, rng: Generator) -> Clip:
        """Mostly piano; other instruments too, where there are any; now and then no music."""
        shares = {self.piano: 30, self.noise: 1}
        if self.others:
            shares |= {self.ensemble: 7, self.plucked: 1, self.guitar: 1}
        return pick(rng, *(kind for kind, share in shares.items() for _ in range(share)))(rng)

    def synthetic(self, rng: Generator) -> Clip:
        """Electronic tones of a new timbre each time, often thinned out to single notes."""
        partials = pick(rng, *_PARTIALS)
        decay, stiffness = (
            pick(rng, 0, rng.uniform(*_SLOW_DECAY), rng.uniform(*_QUICK_DECAY)),
            pick(rng, 0, 0, rng.uniform(*_STIFFNESS)),
        )
        bank, share = SyntheticBank(partials, rng.uniform(*_SLOPE), decay, stiffness), pick(rng, *_KEPT_SHARES)
        played = Performance([note for note in compose.piano_piece(rng, CLIP).notes if rng.random() < share])
        if rng.random() < 1 / 3:
            return self._record(rng, play(rng, bank, played, random_tuning(rng)), ANYWHERE)
        return _dry([play(rng, bank, played)])

    def rand(self, rng: Generator) -> Clip:
        chords = compose.random_chords(rng, CLIP)
        return _dry([Clip(as_sampled(pick(rng, *self.pianos), chords, LENGTH), chords)])

    def orc(self, rng: Generator) -> Clip:
        if not self._orchestra:
            raise SettingsError("--kind orc needs a General MIDI --soundfont")
        players = [self._orchestra[index] for index in rng.choice(len(self._orchestra), _ORC_PLAYERS, replace=False)]
        lines = [Performance(compose.random_line(rng, CLIP, bank.program.compass)) for bank in players]
        return _dry([play(rng, bank, line) for bank, line in zip(players, lines, strict=True)])

    def _one_of(self, rng: Generator, *families: Family) -> Bank:
        """A plain tone stands in for a family that is missing."""
        found = [bank for bank in self.others if bank.program.family in families]
        return pick(rng, *found) if found else plain_tone(rng, families[0])

    def _piano_music(self, rng: Generator, seconds: float) -> Performance:
        from_scores = self._scores and rng.random() < _FROM_SCORES
        return self._scores.excerpt(rng, seconds) if from_scores else compose.piano_piece(rng, seconds)

    def _melody(self, rng: Generator, compass: Compass, shortest: float) -> list[Note]:
        if self._scores and rng.random() < _P_TUNE_FROM_A_SCORE:
            return self._scores.melody(rng, CLIP, compass, shortest)
        return compose.tune(rng, CLIP, compass, shortest)

    def _on_piano(
        self, rng: Generator, pianos: Sequence[Bank], played: Performance, tuning: float, seconds: float = CLIP
    ) -> Clip:
        strings = Strings(rng, pick(rng, *pianos), tuning).play(played, round(seconds * RATE))
        is_acoustic = rng.random() < _P_ACOUSTIC_PIANO
        sound = piano.with_body(rng, strings, played, tuning, self._piano_noises) if is_acoustic else strings
        return Clip(sound, played.notes)

    def _in_a_hall(self, rng: Generator, played: Performance, run_up: float = 0.0) -> Clip:
        dry = self._on_piano(rng, self._grands, played, rng.normal(*_HALL_TUNING), CLIP + run_up)
        return Clip(self._record(rng, dry, HALL).sound[-LENGTH:], played.excerpt(run_up, CLIP).notes)

    def _record(self, rng: Generator, dry: Clip, venue: Venue) -> Clip:
        return Clip(acoustics.record(rng, *dry, venue, self.surroundings), dry.notes)


def random_tuning(rng: Generator) -> float:
    """Semitones from concert pitch."""
    return pick(rng, rng.normal(0, _NEAR_TUNING), rng.uniform(*_ANY_TUNING))


def plain_tone(rng: Generator, family: Family = Family.VOICE) -> Bank:
    decay = 0 if family.is_sustained else rng.uniform(*_PLAIN_DECAY)
    return SyntheticBank(pick(rng, *_PLAIN_PARTIALS), rng.uniform(*_PLAIN_SLOPE), decay, stiffness=0, family=family)


def play(rng: Generator, bank: Bank, played: Performance, tuning: float = 0.0) -> Clip:
    if not bank.program.family.is_sustained:
        return Clip(Strings(rng, bank, tuning).play(played, LENGTH), played.notes)
    if played.bends is None:
        played = expressive(rng, played.notes, Style.of_player(rng))
    return Clip(Winds(rng, bank, tuning).play(played, LENGTH), played.notes)


def _dry(clips: Sequence[Clip]) -> Clip:
    sound, notes = mixed_clips(clips)
    return Clip(with_peak(sound, PEAK), notes)


def mixed_clips(clips: Sequence[Clip]) -> Clip:
    """Instruments on one pitch sound as one note, which lasts until the last of them stops."""
    merged: list[Note] = []
    for note in sorted((note for clip in clips for note in clip.notes), key=lambda note: (note.pitch, note.onset)):
        if merged and (last := merged[-1]).pitch == note.pitch:
            note = note._replace(offset=max(note.offset, last.offset))
            if note.onset - last.onset < _UNISON:
                note = merged.pop()._replace(offset=note.offset)
        merged.append(note)
    return Clip(np.sum([clip.sound for clip in clips], axis=0), without_overlaps(merged))
