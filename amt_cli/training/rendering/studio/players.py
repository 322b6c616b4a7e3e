"""A band's players: each gives the notes that it is handed an instrument and effects, as one track of the mix."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.music import drums
from amt_cli.music.note import Note, one_at_a_time
from amt_cli.music.part import BASS, DRUMS, GUITAR, KEYBOARDS, OTHER, VOICE
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between, pick
from amt_cli.training.rendering.instruments import banks
from amt_cli.training.rendering.instruments.banks import Bank, Family, FontBank, Program
from amt_cli.training.rendering.instruments.drum_kit import DrumStore
from amt_cli.training.rendering.instruments.vocalists import Vocalists
from amt_cli.training.rendering.instruments.vocoder import Singing
from amt_cli.training.rendering.playing import guitar, rhythm_section, textures
from amt_cli.training.rendering.playing.compose import playable
from amt_cli.training.rendering.playing.excerpts import top_line
from amt_cli.training.rendering.playing.intonation import Style, expressive
from amt_cli.training.rendering.playing.rhythm_section import comping, held_chords
from amt_cli.training.rendering.playing.songs import Song
from amt_cli.training.rendering.playing.tunes import centred, legato, sung
from amt_cli.training.rendering.sound import with_peak
from amt_cli.training.rendering.studio import acoustics, desk
from amt_cli.training.rendering.studio.clips import CLIP, LENGTH, Material, Studio, plain_tone, play
from amt_cli.training.rendering.studio.desk import Channel, playing_level

_REAL_SINGER = 0.04  # the share of the voices that are recordings, where there are any
# How often each instrument accompanies, and the part that it belongs to.
ACCOMPANISTS = {
    "piano": (5, KEYBOARDS),
    "electric piano": (2, KEYBOARDS),
    "organ": (2, KEYBOARDS),
    "guitar": (7, GUITAR),
    "distorted guitar": (4, GUITAR),
    "pad": (4, OTHER),
    "plucked": (1, OTHER),
}

# The arrangement. A pair is a range that is drawn from, unless it says otherwise.
_LEAD_REACHES = 68  # the pitch that a lead instrument's compass must pass
_LEFT_HAND_CENTRE = 46
_RIGHT_HAND_CENTRE = (60, 76)
_PAD_CENTRE = (56, 76)
_BASS_COMPASS = (23, 62)
_ROOM_BELOW = 8  # semitones of the compass that lie beyond a tune's centre
_LOWEST_CENTRE = 55
_ROOM_ABOVE = 10
_LOWEST_TOP_CENTRE = 56
_HARMONY_INTERVALS = (3, 3, -4, -4, 7, -9)  # semitones; choices
_HARMONY_ENTRY = (-4, 10)  # s

# Levels and sends to the reverberation, in dB
_DOUBLE_LEVEL = (-12, -3)  # against the lead
_HARMONY_UNDER = (6, 15)  # the lead
_ACCOMPANIST_LEVEL = (-9, 2)
_BASS_LEVEL = (-8, 5)
_BASS_SEND = (-45, -22)
_KIT_LEVEL = (-8, 4)
_KIT_SEND = (-32, -8)
_VOICE_LEVEL = (-4, 8)
_VOICE_SEND = (-26, -4)

# Amplifiers' drives in dB, and low cuts in Hz
_RHYTHM_DRIVE = (3, 26)
_LITTLE_DRIVE = (-10, 0)
_LEAD_DRIVE = (8, 28)
_DRIVEN_BASS = (0.2, 1)  # its amplitude against the clean one's
_BASS_DRIVE = (0, 14)
_VOICE_DRIVE = (-8, 4)
_KIT_SATURATION = (1, 4)  # the peak that goes into the limiter
_ACCOMPANIST_CUT = (30, 200)
_VOICE_CUT = (60, 220)
_FULL_BASS_CUTS = (20, 40)  # choices
_THIN_BASS_CUT = (40, 110)
_BASS_TILT = (-5, 2)  # dB an octave

# Probabilities
_P_DOUBLE = 0.12
_P_DOUBLE_OR_HARMONY = 0.3
_P_REAL_PIANIST = 0.8
_P_LEFT_HAND = 0.6
_P_DISTORTED_RIFF = 0.7
_P_CLEAN_RIFF = 0.2
_P_CHORUS_ON_A_PAD = 0.6
_P_CHORUS = 0.15
_P_LITTLE_OVERDRIVE = 0.15
_P_COMPRESSING_A_TRACK = 0.4
_P_ECHO_ON_A_LEAD = 0.2
_P_COMPRESSING_THE_BASS = 0.7
_P_DISTORTING_THE_BASS = 0.15
_P_ROOM_MICROPHONES = 0.6
_P_COMPRESSING_THE_KIT = 0.6
_P_SATURATING_THE_KIT = 0.3
_P_SYNTHESISER = 0.06
_P_COMPRESSING_THE_VOICE = 0.7
_P_DISTORTING_THE_VOICE = 0.05
_P_ECHO_ON_THE_VOICE = 0.25


class Track(NamedTuple):
    part: str
    channel: Channel
    notes: list[Note]
    pitch: Array | None = None


class Players:
    def __init__(self, material: Material, studio: Studio) -> None:
        def from_fonts(programs: Mapping[str, Program]) -> list[Bank]:
            return [FontBank(font, name, program) for font in material.fonts for name, program in programs.items()]

        def named(*words: str, family: Family | None = None) -> list[Bank]:
            found = (bank for bank in self._studio.others if family in (None, bank.program.family))
            return [bank for bank in found if any(word in bank.name for word in words)]

        self._studio = studio
        self._drums, self._vocalists = DrumStore(material.drums, material.fonts), Vocalists(material.voices)
        basses, electric_pianos = named("bass", family=Family.PLUCKED), named("piano", family=Family.PLUCKED)
        organs = named("organ", "harmonium")
        winds = [bank for bank in named("", family=Family.WIND) if bank not in organs]
        self._banks = {
            "bass": 4 * basses + from_fonts(banks.BASSES),
            "piano": self._studio.pianos,
            "electric piano": 2 * electric_pianos + from_fonts(banks.ELECTRIC_PIANOS),
            "organ": organs + from_fonts(banks.ORGANS),
            "guitar": named("", family=Family.GUITAR),
            "distorted guitar": named("electric", family=Family.GUITAR),
            "pad": 2 * named("section") + named("voices-", "choir") + from_fonts(banks.PADS),
            "plucked": [bank for bank in named("", family=Family.PLUCKED) if bank not in basses + electric_pianos],
            "lead": [bank for bank in winds if bank.program.compass[1] > _LEAD_REACHES] + from_fonts(banks.LEADS),
        }

    def singers(self, rng: Generator, tune: Sequence[Note], tuning: float, scale: Sequence[int] = ()) -> list[Track]:
        """The lead, perhaps doubled; and given a `scale`, perhaps a harmony, which is not the lead's part."""
        line = sung(rng, tune, CLIP)
        if self._vocalists.takes and rng.random() < _REAL_SINGER:
            return [_vocal_track(rng, self._vocalists.take(rng, tuning, LENGTH))]
        lead = self._vocalists.sing(rng, line, tuning, LENGTH)
        draw = rng.random() if scale and line else 1
        if draw < _P_DOUBLE:
            double = self._vocalists.sing(rng, line, tuning, LENGTH).sound
            gain = gain_between(rng, *_DOUBLE_LEVEL) * playing_level(lead.sound) / playing_level(double)
            lead = lead._replace(sound=lead.sound + gain * double)
        tracks = [_vocal_track(rng, lead)]
        if _P_DOUBLE <= draw < _P_DOUBLE_OR_HARMONY:
            interval, entry = pick(rng, *_HARMONY_INTERVALS), rng.uniform(*_HARMONY_ENTRY)
            harmony = [
                note._replace(pitch=textures.ladder(list(scale), note.pitch + interval, 1)[0])
                for note in line
                if note.onset > entry
            ]
            sound, notes, _ = self._vocalists.sing(rng, harmony, tuning, LENGTH)
            tracks.append(
                Track(OTHER, Channel(sound, tracks[0].channel.decibels - rng.uniform(*_HARMONY_UNDER)), notes)
            )
        return tracks

    def accompanist(self, rng: Generator, song: Song, name: str, tuning: float) -> Track:
        if name.endswith("piano") and song.piano and rng.random() < _P_REAL_PIANIST:
            played = song.piano
        elif name.endswith("guitar") and rng.random() < (
            _P_DISTORTED_RIFF if name == "distorted guitar" else _P_CLEAN_RIFF
        ):
            played = Performance(rhythm_section.riff(rng, song, chugs=name == "distorted guitar"))
        elif name.endswith("guitar"):
            played = guitar.accompaniment(rng, CLIP, song.phrases())
        elif name in ("pad", "organ"):
            choices = held_chords, held_chords, held_chords, textures.chords, textures.figuration
            played = Performance(comping(rng, song, choices, int(rng.integers(*_PAD_CENTRE))))
        else:
            left_hand = comping(rng, song, [textures.bass], _LEFT_HAND_CENTRE) if rng.random() < _P_LEFT_HAND else []
            right_hand = comping(
                rng, song, [textures.chords, textures.figuration], int(rng.integers(*_RIGHT_HAND_CENTRE))
            )
            played = Performance(left_hand + right_hand)
        return self.played(rng, name, played, tuning)

    def played(self, rng: Generator, name: str, played: Performance, tuning: float) -> Track:
        bank = self._bank(rng, name)
        keys = _within_clip(played.keys, bank)
        pedal = (played.pedal or []) if name.endswith("piano") else []
        sound, notes = play(rng, bank, Performance.from_keys(keys, pedal).excerpt(0, CLIP), tuning)
        if name == "distorted guitar" or (name in ("guitar", "organ") and rng.random() < _P_LITTLE_OVERDRIVE):
            sound = desk.amplified(rng, sound, _RHYTHM_DRIVE if name == "distorted guitar" else _LITTLE_DRIVE)
        sound = (
            desk.chorused(rng, sound)
            if rng.random() < (_P_CHORUS_ON_A_PAD if name in ("pad", "organ") else _P_CHORUS)
            else sound
        )
        sound = desk.equalised(rng, sound, low_cut=rng.uniform(*_ACCOMPANIST_CUT), tilt=1)
        sound = desk.compressed(rng, sound) if rng.random() < _P_COMPRESSING_A_TRACK else sound
        return Track(ACCOMPANISTS[name][1], Channel(sound, rng.uniform(*_ACCOMPANIST_LEVEL)), notes)

    def lead(
        self, rng: Generator, tune: Sequence[Note], tuning: float, decibels: float, may_be_guitar: bool = True
    ) -> Track:
        """An instrument that plays a tune, at times as freely as a singer."""
        name = pick(rng, "lead", "lead", "lead", "guitar", "distorted guitar") if may_be_guitar else "lead"
        bank = self._bank(rng, name)
        low, high = bank.program.compass
        line = _within_clip(
            legato(
                centred(
                    top_line(tune),
                    rng.uniform(max(low + _ROOM_BELOW, _LOWEST_CENTRE), max(high - _ROOM_ABOVE, _LOWEST_TOP_CENTRE)),
                )
            ),
            bank,
        )
        if name == "lead":
            played = expressive(rng, line, pick(rng, Style.of_player, Style.of_player, Style.of_singer)(rng))
        else:
            played = guitar.solo(rng, line)
        sound, notes = play(rng, bank, played, tuning)
        sound = desk.amplified(rng, sound, _LEAD_DRIVE) if name == "distorted guitar" else sound
        sound = desk.equalised(rng, desk.echoed(rng, sound) if rng.random() < _P_ECHO_ON_A_LEAD else sound, low_cut=100)
        return Track(OTHER if name == "lead" else GUITAR, Channel(sound, decibels), notes)

    def bass(self, rng: Generator, line: Sequence[Note], tuning: float) -> Track:
        bank = self._bank(rng, "bass")
        line = one_at_a_time(playable((note for note in line if note.onset >= 0), _BASS_COMPASS, CLIP))
        sound, notes = play(rng, bank, guitar.solo(rng, line), tuning)
        sound = desk.compressed(rng, sound) if rng.random() < _P_COMPRESSING_THE_BASS else sound
        if rng.random() < _P_DISTORTING_THE_BASS:
            sound = sound / playing_level(sound) + rng.uniform(*_DRIVEN_BASS) * desk.amplified(rng, sound, _BASS_DRIVE)
        sound = desk.equalised(
            rng, sound, low_cut=pick(rng, *_FULL_BASS_CUTS, rng.uniform(*_THIN_BASS_CUT)), tilt=rng.uniform(*_BASS_TILT)
        )
        return Track(BASS, Channel(sound, rng.uniform(*_BASS_LEVEL), _BASS_SEND), notes)

    def kit(self, rng: Generator, hits: Sequence[Note]) -> Track:
        hits = [hit for hit in hits if 0 <= hit.onset < CLIP - drums.HIT]
        tracks = (desk.equalised(rng, track) for track in self._drums.play(rng, hits, LENGTH))
        sound = sum(tracks, np.zeros(LENGTH, np.float32))
        if rng.random() < _P_ROOM_MICROPHONES:
            room = replace(acoustics.NEARBY, wetness=(-16, 2), background=(-90, -80), roughness=0.0)
            sound = acoustics.record(rng, sound, [Note(0, 0, 0)], room, self._studio.surroundings)
        sound = desk.compressed(rng, sound) if rng.random() < _P_COMPRESSING_THE_KIT else sound
        sound = (
            np.tanh(with_peak(sound, rng.uniform(*_KIT_SATURATION))) if rng.random() < _P_SATURATING_THE_KIT else sound
        )
        in_kit = [
            Note(hit.onset, hit.onset + drums.HIT, drums.KIT[hit.pitch], hit.velocity)
            for hit in hits
            if hit.pitch in drums.KIT
        ]
        return Track(DRUMS, Channel(sound, rng.uniform(*_KIT_LEVEL), _KIT_SEND), in_kit)

    def _bank(self, rng: Generator, name: str) -> Bank:
        """A plain tone stands in for a missing instrument, and now and then for a synthesiser."""
        is_synthesiser = name in ("bass", "pad", "lead") and rng.random() < _P_SYNTHESISER
        if self._banks[name] and not is_synthesiser:
            return pick(rng, *self._banks[name])
        return plain_tone(rng, Family.WIND if name in ("pad", "organ", "lead") else Family.GUITAR)


def _within_clip(notes: Sequence[Note], bank: Bank) -> list[Note]:
    return playable((note for note in notes if note.onset >= 0), bank.program.compass, CLIP)


def _vocal_track(rng: Generator, singing: Singing) -> Track:
    sound = desk.compressed(rng, singing.sound) if rng.random() < _P_COMPRESSING_THE_VOICE else singing.sound
    sound = desk.equalised(rng, sound, low_cut=rng.uniform(*_VOICE_CUT))
    sound = desk.amplified(rng, sound, _VOICE_DRIVE) if rng.random() < _P_DISTORTING_THE_VOICE else sound
    sound = desk.echoed(rng, sound) if rng.random() < _P_ECHO_ON_THE_VOICE else sound
    return Track(VOICE, Channel(sound, rng.uniform(*_VOICE_LEVEL), _VOICE_SEND), singing.notes, singing.pitch)
