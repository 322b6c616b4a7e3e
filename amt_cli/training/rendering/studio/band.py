"""Clips of whole songs, with each part's truth."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.music.part import GUITAR, KEYBOARDS, VOICE, Part
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing import rhythm_section, textures
from amt_cli.training.rendering.playing.excerpts import top_line
from amt_cli.training.rendering.playing.rhythm_section import Grooves, comping
from amt_cli.training.rendering.playing.songs import SongBook
from amt_cli.training.rendering.playing.tunes import perhaps_slower
from amt_cli.training.rendering.studio import acoustics, desk
from amt_cli.training.rendering.studio.clips import CLIP, Material, Studio, mixed_clips, random_tuning
from amt_cli.training.rendering.studio.clips import Clip as PitchedClip
from amt_cli.training.rendering.studio.desk import Channel
from amt_cli.training.rendering.studio.players import ACCOMPANISTS, Players, Track

# By the first of General MIDI's programs that it plays in an arrangement.
_BY_PROGRAM = {0: "piano", 4: "electric piano", 8: "plucked", 16: "organ", 21: "pad", 24: "guitar"}
_BY_PROGRAM |= {29: "distorted guitar", 32: "bass", 40: "pad", 45: "plucked", 48: "pad", 104: "plucked"}
_FIRST_EFFECT = 112  # the programs from here on have no clear pitch

# The arrangement. A pair is a range that is drawn from, unless it says otherwise.
_ACCOMPANIST_COUNTS = (1, 1, 2, 2, 2, 3)  # choices
_FILL_CENTRE = 70  # a pitch
_SECOND_LINE_CENTRE = 60
_MOST_OTHERS = 4  # parts of an arrangement, beside its bass and drums
_FEWEST_SUNG = 12  # notes in a clip
_MOST_SUNG = 5  # notes a second
_DUET_TUNING = 0.08  # semitones; a spread

# Levels and sends to the reverberation, in dB
_FILL_LEVEL = (-10, 0)
_LEAD_LEVEL = (-3, 5)
_RECORDING_SEND = (-40, -20)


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


class BandClip(NamedTuple):
    sound: Array
    parts: dict[str, list[Note]]  # of those that play
    voice_pitch: Array | None = None  # MIDI numbers at the control rate; NaN where the voice has none


class BandStudio:
    """Each public method is a kind of clip."""

    def __init__(self, material: Material) -> None:
        self._studio = Studio(material)
        self._players = Players(material, self._studio)
        self._songs, self._grooves = SongBook(material.songs), Grooves(material.grooves)

    def band(self, rng: Generator) -> BandClip:
        """Mostly a singer with a band; also smaller groups and soloists, so that no part is taken for granted."""
        shares = {self._full_band: 12, self._arrangement: 2, self._duet: 4, self._soloist: 4}
        return pick(rng, *(kind for kind, share in shares.items() for _ in range(share)))(rng)

    def drums(self, rng: Generator) -> BandClip:
        """A kit alone."""
        return self._record(rng, [self._players.kit(rng, self._grooves.play(rng, self._songs.song(rng, CLIP)))])

    def _full_band(self, rng: Generator) -> BandClip:
        song, tuning = self._songs.song(rng, CLIP), random_tuning(rng)
        names = [name for name, (share, _) in ACCOMPANISTS.items() for _ in range(share)]
        tracks = [
            self._players.accompanist(rng, song, pick(rng, *names), tuning)
            for _ in range(pick(rng, *_ACCOMPANIST_COUNTS))
        ]
        if rng.random() < _P_BASS:
            manner = pick(rng, *9 * [rhythm_section.bass_line], rhythm_section.walking_bass)
            tracks.append(self._players.bass(rng, manner(rng, song), tuning))
        if rng.random() < _P_DRUMS:
            tracks.append(self._players.kit(rng, self._grooves.play(rng, song)))
        if rng.random() < _P_SINGER:
            tracks += self._players.singers(rng, song.tune, tuning, song.scale)
            if rng.random() < _P_FILLS:
                fills = song.fills or comping(rng, song, [textures.melody], _FILL_CENTRE)
                tracks.append(self._players.lead(rng, fills, tuning, rng.uniform(*_FILL_LEVEL)))
        elif rng.random() < _P_LEAD_INSTRUMENT:
            tracks.append(self._players.lead(rng, song.tune, tuning, rng.uniform(*_LEAD_LEVEL)))
        return self._record(rng, tracks)

    def _arrangement(self, rng: Generator) -> BandClip:
        """A band's own MIDI file, of which a singer may take the likeliest line."""
        if not self._songs.arrangements:
            return self._full_band(rng)
        parts, tuning = self._songs.arrangement(rng, CLIP), random_tuning(rng)
        hits = sorted(note for part in parts if part.instrument.is_drums for note in part.notes)
        pitched = [part for part in parts if not part.instrument.is_drums and part.instrument.program < _FIRST_EFFECT]
        tracks = [self._players.kit(rng, hits)] if hits else []
        basses = [part for part in pitched if _instrument_of(part) == "bass"]
        tracks += [self._players.bass(rng, top_line(part.performance.keys), tuning) for part in basses[:1]]
        others = [pitched[index] for index in rng.permutation(len(pitched)) if pitched[index] not in basses][
            :_MOST_OTHERS
        ]
        lines = [
            part for part in others if _FEWEST_SUNG < len(top_line(part.notes)) == len(part.notes) < _MOST_SUNG * CLIP
        ]
        if lines and rng.random() < _P_SUNG_LINE:
            others.remove(lines[0])
            tracks += self._players.singers(rng, lines[0].performance.keys, tuning)
        tracks += [self._players.played(rng, _instrument_of(part), part.performance, tuning) for part in others]
        return self._record(rng, tracks) if tracks else self._full_band(rng)

    def _duet(self, rng: Generator) -> BandClip:
        """A singer with a piano or guitar, which half of the time plays other music altogether."""
        song, tuning = self._songs.song(rng, CLIP), rng.normal(0, _DUET_TUNING)
        if rng.random() < _P_FITTING_PARTNER:
            partner = self._players.accompanist(rng, song, pick(rng, "piano", "guitar"), tuning)
        else:
            part, (sound, notes) = self._solo_recording(rng)
            partner = Track(part, Channel(sound, 0, _RECORDING_SEND), notes)
        return self._record(rng, [partner, *self._players.singers(rng, perhaps_slower(rng, song.tune), tuning)])

    def _soloist(self, rng: Generator) -> BandClip:
        song, tuning, draw = self._songs.song(rng, CLIP), random_tuning(rng), rng.random()
        if draw < _P_LONE_ACCOMPANIST:
            part, (sound, notes) = self._solo_recording(rng)
            return BandClip(sound, {part: notes})
        if draw < _P_THAT_OR_A_LONE_SINGER:
            tracks = self._players.singers(rng, perhaps_slower(rng, song.tune), tuning)[:1]
        elif draw < _P_ANY_SOLOIST_BUT_A_BASS:
            lines = [
                song.tune,
                *(comping(rng, song, [textures.melody], _SECOND_LINE_CENTRE) for _ in range(pick(rng, 0, 0, 1, 3))),
            ]
            tracks = [self._players.lead(rng, line, tuning, 0, may_be_guitar=False) for line in lines]
        else:
            tracks = [self._players.bass(rng, rhythm_section.bass_line(rng, song), tuning)]
        return self._record(rng, tracks, live=0.8)

    def _solo_recording(self, rng: Generator) -> tuple[str, PitchedClip]:
        if rng.random() < _P_GUITAR_NOT_A_PIANO:
            return GUITAR, self._studio.guitar(rng)
        return KEYBOARDS, pick(rng, self._studio.piano, self._studio.concert)(rng)

    def _record(self, rng: Generator, tracks: Sequence[Track], live: float = 0.1) -> BandClip:
        """`live` is the chance that the mix is heard through a room and a microphone."""
        tracks = [track for track in tracks if track.notes] or tracks[:1]
        sound = desk.mix_down(rng, [track.channel for track in tracks], self._studio.surroundings)
        parts = dict(_parts(tracks))
        if rng.random() < live:
            heard = [*notes[:1] for notes in parts.values()]
            sound = acoustics.record(rng, sound, heard, acoustics.NEARBY, self._studio.surroundings)
        return BandClip(sound, parts, next((track.pitch for track in tracks if track.part == VOICE), None))


def _parts(tracks: Sequence[Track]) -> Iterator[tuple[str, list[Note]]]:
    for name in dict.fromkeys(track.part for track in tracks if track.notes):
        yield name, mixed_clips([PitchedClip(np.zeros(0), track.notes) for track in tracks if track.part == name]).notes


def _instrument_of(part: Part) -> str:
    return _BY_PROGRAM[max(first for first in _BY_PROGRAM if first <= part.instrument.program)]
