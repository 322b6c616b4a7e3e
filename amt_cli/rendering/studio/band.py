"""Clips of whole songs, with each part's truth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.music import drums
from amt_cli.music.note import Note, one_at_a_time
from amt_cli.music.part import BASS, DRUMS, GUITAR, KEYS, OTHER, VOICE, Part
from amt_cli.music.performance import Performance
from amt_cli.rendering.chance import gain_between, pick
from amt_cli.rendering.instruments import banks
from amt_cli.rendering.instruments.banks import Bank, Family, FontBank, Program
from amt_cli.rendering.instruments.drum_kit import DrumStore
from amt_cli.rendering.instruments.vocalists import Vocalists
from amt_cli.rendering.instruments.vocoder import Singing
from amt_cli.rendering.playing import guitar, rhythm_section, textures
from amt_cli.rendering.playing.compose import playable
from amt_cli.rendering.playing.excerpts import top_line
from amt_cli.rendering.playing.intonation import Style, expressive
from amt_cli.rendering.playing.rhythm_section import Grooves, comping, held_chords
from amt_cli.rendering.playing.songs import Song, SongBook
from amt_cli.rendering.playing.tunes import centred, legato, perhaps_slower, sung
from amt_cli.rendering.sound import with_peak
from amt_cli.rendering.studio import acoustics, desk
from amt_cli.rendering.studio.clips import CLIP, LENGTH, Material, Studio, mixed_clips, plain_tone, play, random_tuning
from amt_cli.rendering.studio.clips import Clip as PitchedClip
from amt_cli.rendering.studio.desk import Channel, playing_level

_REAL_SINGER = 0.04  # the share of the voices that are recordings, where there are any
# How often each instrument accompanies, and the part that it belongs to.
_ACCOMPANISTS = {
    "piano": (5, KEYS),
    "electric piano": (2, KEYS),
    "organ": (2, KEYS),
    "guitar": (7, GUITAR),
    "distorted guitar": (4, GUITAR),
    "pad": (4, OTHER),
    "plucked": (1, OTHER),
}
# By the first of General MIDI's programs that it plays in an arrangement.
_BY_PROGRAM = {0: "piano", 4: "electric piano", 8: "plucked", 16: "organ", 21: "pad", 24: "guitar"}
_BY_PROGRAM |= {29: "distorted guitar", 32: "bass", 40: "pad", 45: "plucked", 48: "pad", 104: "plucked"}
_FIRST_EFFECT = 112  # the programs from here on have no clear pitch

# The arrangement. A pair is a range that is drawn from, unless it says otherwise.
_ACCOMPANIST_COUNTS = (1, 1, 2, 2, 2, 3)  # choices
_LEAD_REACHES = 68  # the pitch that a lead instrument's compass must pass
_FILL_CENTRE = 70  # a pitch
_SECOND_LINE_CENTRE = 60
_LEFT_HAND_CENTRE = 46
_RIGHT_HAND_CENTRE = (60, 76)
_PAD_CENTRE = (56, 76)
_BASS_COMPASS = (23, 62)
_ROOM_BELOW = 8  # semitones of the compass that lie beyond a tune's centre
_LOWEST_CENTRE = 55
_ROOM_ABOVE = 10
_LOWEST_TOP_CENTRE = 56
_MOST_OTHERS = 4  # parts of an arrangement, beside its bass and drums
_FEWEST_SUNG = 12  # notes in a clip
_MOST_SUNG = 5  # notes a second
_DUET_TUNING = 0.08  # semitones; a spread
_HARMONY_INTERVALS = (3, 3, -4, -4, 7, -9)  # semitones; choices
_HARMONY_ENTRY = (-4, 10)  # s

# Levels and sends to the reverberation, in dB
_FILL_LEVEL = (-10, 0)
_LEAD_LEVEL = (-3, 5)
_RECORDING_SEND = (-40, -20)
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
_P_BASS = 0.9
_P_DRUMS = 0.88
_P_SINGER = 0.8
_P_FILLS = 0.35
_P_LEAD_INSTRUMENT = 0.85
_P_SUNG_LINE = 0.8
_P_FITTING_PARTNER = 0.5
_P_LONE_ACCOMPANIST = 0.28
_P_THAT_OR_A_LONE_SINGER = 0.68
_P_ANY_SOLOIST_BUT_A_BASS = 0.92
_P_GUITAR_NOT_A_PIANO = 0.5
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


class BandClip(NamedTuple):
    sound: Array
    parts: dict[str, list[Note]]  # of those that play
    voice_pitch: Array | None = None  # MIDI numbers at the control rate; NaN where the voice has none


class _Track(NamedTuple):
    part: str
    channel: Channel
    notes: list[Note]
    pitch: Array | None = None


class BandStudio:
    """Each public method is a kind of clip."""

    def __init__(self, material: Material) -> None:
        def from_fonts(programs: Mapping[str, Program]) -> list[Bank]:
            return [FontBank(font, name, program) for font in material.fonts for name, program in programs.items()]

        def named(*words: str, family: Family | None = None) -> list[Bank]:
            found = (bank for bank in self._studio.others if family in (None, bank.program.family))
            return [bank for bank in found if any(word in bank.name for word in words)]

        self._studio = Studio(material)
        self._songs, self._grooves = SongBook(material.songs), Grooves(material.grooves)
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

    def band(self, rng: Generator) -> BandClip:
        """Mostly a singer with a band; also smaller groups and soloists, so that no part is taken for granted."""
        shares = {self._full_band: 12, self._arrangement: 2, self._duet: 4, self._soloist: 4}
        return pick(rng, *(kind for kind, share in shares.items() for _ in range(share)))(rng)

    def drums(self, rng: Generator) -> BandClip:
        """A kit alone."""
        return self._record(rng, [self._kit(rng, self._grooves.play(rng, self._songs.song(rng, CLIP)))])

    def _full_band(self, rng: Generator) -> BandClip:
        song, tuning = self._songs.song(rng, CLIP), random_tuning(rng)
        names = [name for name, (share, _) in _ACCOMPANISTS.items() for _ in range(share)]
        tracks = [
            self._accompanist(rng, song, pick(rng, *names), tuning) for _ in range(pick(rng, *_ACCOMPANIST_COUNTS))
        ]
        if rng.random() < _P_BASS:
            manner = pick(rng, *9 * [rhythm_section.bass_line], rhythm_section.walking_bass)
            tracks.append(self._bass(rng, manner(rng, song), tuning))
        if rng.random() < _P_DRUMS:
            tracks.append(self._kit(rng, self._grooves.play(rng, song)))
        if rng.random() < _P_SINGER:
            tracks += self._singers(rng, song.tune, tuning, song.scale)
            if rng.random() < _P_FILLS:
                fills = song.fills or comping(rng, song, [textures.melody], _FILL_CENTRE)
                tracks.append(self._lead(rng, fills, tuning, rng.uniform(*_FILL_LEVEL)))
        elif rng.random() < _P_LEAD_INSTRUMENT:
            tracks.append(self._lead(rng, song.tune, tuning, rng.uniform(*_LEAD_LEVEL)))
        return self._record(rng, tracks)

    def _arrangement(self, rng: Generator) -> BandClip:
        """A band's own MIDI file, of which a singer may take the likeliest line."""
        if not self._songs.arrangements:
            return self._full_band(rng)
        parts, tuning = self._songs.arrangement(rng, CLIP), random_tuning(rng)
        hits = sorted(note for part in parts if part.instrument.is_drums for note in part.notes)
        pitched = [part for part in parts if not part.instrument.is_drums and part.instrument.program < _FIRST_EFFECT]
        tracks = [self._kit(rng, hits)] if hits else []
        basses = [part for part in pitched if _instrument_of(part) == "bass"]
        tracks += [self._bass(rng, top_line(part.performance.keys), tuning) for part in basses[:1]]
        others = [pitched[index] for index in rng.permutation(len(pitched)) if pitched[index] not in basses][
            :_MOST_OTHERS
        ]
        lines = [
            part for part in others if _FEWEST_SUNG < len(top_line(part.notes)) == len(part.notes) < _MOST_SUNG * CLIP
        ]
        if lines and rng.random() < _P_SUNG_LINE:
            others.remove(lines[0])
            tracks += self._singers(rng, lines[0].performance.keys, tuning)
        tracks += [self._played(rng, _instrument_of(part), part.performance, tuning) for part in others]
        return self._record(rng, tracks) if tracks else self._full_band(rng)

    def _duet(self, rng: Generator) -> BandClip:
        """A singer with a piano or guitar, which half of the time plays other music altogether."""
        song, tuning = self._songs.song(rng, CLIP), rng.normal(0, _DUET_TUNING)
        if rng.random() < _P_FITTING_PARTNER:
            partner = self._accompanist(rng, song, pick(rng, "piano", "guitar"), tuning)
        else:
            part, (sound, notes) = self._solo_recording(rng)
            partner = _Track(part, Channel(sound, 0, _RECORDING_SEND), notes)
        return self._record(rng, [partner, *self._singers(rng, perhaps_slower(rng, song.tune), tuning)])

    def _soloist(self, rng: Generator) -> BandClip:
        song, tuning, draw = self._songs.song(rng, CLIP), random_tuning(rng), rng.random()
        if draw < _P_LONE_ACCOMPANIST:
            part, (sound, notes) = self._solo_recording(rng)
            return BandClip(sound, {part: notes})
        if draw < _P_THAT_OR_A_LONE_SINGER:
            tracks = self._singers(rng, perhaps_slower(rng, song.tune), tuning)[:1]
        elif draw < _P_ANY_SOLOIST_BUT_A_BASS:
            lines = [
                song.tune,
                *(comping(rng, song, [textures.melody], _SECOND_LINE_CENTRE) for _ in range(pick(rng, 0, 0, 1, 3))),
            ]
            tracks = [self._lead(rng, line, tuning, 0, may_be_guitar=False) for line in lines]
        else:
            tracks = [self._bass(rng, rhythm_section.bass_line(rng, song), tuning)]
        return self._record(rng, tracks, live=0.8)

    def _solo_recording(self, rng: Generator) -> tuple[str, PitchedClip]:
        if rng.random() < _P_GUITAR_NOT_A_PIANO:
            return GUITAR, self._studio.guitar(rng)
        return KEYS, pick(rng, self._studio.piano, self._studio.concert)(rng)

    def _singers(self, rng: Generator, tune: Sequence[Note], tuning: float, scale: Sequence[int] = ()) -> list[_Track]:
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
                _Track(OTHER, Channel(sound, tracks[0].channel.decibels - rng.uniform(*_HARMONY_UNDER)), notes)
            )
        return tracks

    def _accompanist(self, rng: Generator, song: Song, name: str, tuning: float) -> _Track:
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
        return self._played(rng, name, played, tuning)

    def _played(self, rng: Generator, name: str, played: Performance, tuning: float) -> _Track:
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
        return _Track(_ACCOMPANISTS[name][1], Channel(sound, rng.uniform(*_ACCOMPANIST_LEVEL)), notes)

    def _lead(
        self, rng: Generator, tune: Sequence[Note], tuning: float, decibels: float, may_be_guitar: bool = True
    ) -> _Track:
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
        return _Track(OTHER if name == "lead" else GUITAR, Channel(sound, decibels), notes)

    def _bass(self, rng: Generator, line: Sequence[Note], tuning: float) -> _Track:
        bank = self._bank(rng, "bass")
        line = one_at_a_time(playable((note for note in line if note.onset >= 0), _BASS_COMPASS, CLIP))
        sound, notes = play(rng, bank, guitar.solo(rng, line), tuning)
        sound = desk.compressed(rng, sound) if rng.random() < _P_COMPRESSING_THE_BASS else sound
        if rng.random() < _P_DISTORTING_THE_BASS:
            sound = sound / playing_level(sound) + rng.uniform(*_DRIVEN_BASS) * desk.amplified(rng, sound, _BASS_DRIVE)
        sound = desk.equalised(
            rng, sound, low_cut=pick(rng, *_FULL_BASS_CUTS, rng.uniform(*_THIN_BASS_CUT)), tilt=rng.uniform(*_BASS_TILT)
        )
        return _Track(BASS, Channel(sound, rng.uniform(*_BASS_LEVEL), _BASS_SEND), notes)

    def _kit(self, rng: Generator, hits: Sequence[Note]) -> _Track:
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
        return _Track(DRUMS, Channel(sound, rng.uniform(*_KIT_LEVEL), _KIT_SEND), in_kit)

    def _bank(self, rng: Generator, name: str) -> Bank:
        """A plain tone stands in for a missing instrument, and now and then for a synthesiser."""
        is_synthesiser = name in ("bass", "pad", "lead") and rng.random() < _P_SYNTHESISER
        if self._banks[name] and not is_synthesiser:
            return pick(rng, *self._banks[name])
        return plain_tone(rng, Family.WIND if name in ("pad", "organ", "lead") else Family.GUITAR)

    def _record(self, rng: Generator, tracks: Sequence[_Track], live: float = 0.1) -> BandClip:
        """`live` is the chance that the mix is heard through a room and a microphone."""
        tracks = [track for track in tracks if track.notes] or tracks[:1]
        sound = desk.mix_down(rng, [track.channel for track in tracks], self._studio.surroundings)
        parts = dict(_parts(tracks))
        if rng.random() < live:
            heard = [note for notes in parts.values() for note in notes[:1]]
            sound = acoustics.record(rng, sound, heard, acoustics.NEARBY, self._studio.surroundings)
        return BandClip(sound, parts, next((track.pitch for track in tracks if track.part == VOICE), None))


def _parts(tracks: Sequence[_Track]) -> Iterator[tuple[str, list[Note]]]:
    for name in dict.fromkeys(track.part for track in tracks if track.notes):
        yield name, mixed_clips([PitchedClip(np.zeros(0), track.notes) for track in tracks if track.part == name]).notes


def _instrument_of(part: Part) -> str:
    return _BY_PROGRAM[max(first for first in _BY_PROGRAM if first <= part.instrument.program)]


def _within_clip(notes: Sequence[Note], bank: Bank) -> list[Note]:
    return playable((note for note in notes if note.onset >= 0), bank.program.compass, CLIP)


def _vocal_track(rng: Generator, singing: Singing) -> _Track:
    sound = desk.compressed(rng, singing.sound) if rng.random() < _P_COMPRESSING_THE_VOICE else singing.sound
    sound = desk.equalised(rng, sound, low_cut=rng.uniform(*_VOICE_CUT))
    sound = desk.amplified(rng, sound, _VOICE_DRIVE) if rng.random() < _P_DISTORTING_THE_VOICE else sound
    sound = desk.echoed(rng, sound) if rng.random() < _P_ECHO_ON_THE_VOICE else sound
    return _Track(VOICE, Channel(sound, rng.uniform(*_VOICE_LEVEL), _VOICE_SEND), singing.notes, singing.pitch)
