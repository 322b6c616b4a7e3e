"""A song's parts, from the two networks and a method's notes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from msgspec.structs import replace as changed

from amt_cli.hearing.parts import drum_net
from amt_cli.hearing.parts.assignment import LINES, assign, doubled, note_evidence, playing_parts
from amt_cli.hearing.parts.doubt import ONSET_REACH, onset_evidence
from amt_cli.hearing.parts.lines import find_line
from amt_cli.hearing.parts.song_net import FRONT_END, ONSET, PITCHED, SOUNDING, SongOutputs
from amt_cli.hearing.parts.voice import as_sung, faint_syllables, lone_voice, voice_bends
from amt_cli.methods.decoding.rules import tidied
from amt_cli.music.instruments import find_instrument
from amt_cli.music.note import Note, with_bends
from amt_cli.music.part import BASS, DRUMS, GUITAR, KEYBOARDS, SONG_PARTS, VOICE, Part, song_part
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import LOWEST
from amt_cli.music.table import note_table
from amt_cli.networks.model import shipped_weights
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.settings import AudioSettings, NoteSettings
from amt_cli.sound.audio import Stream
from amt_cli.sound.audio.stream import BLOCK
from amt_cli.sound.spectrogram import Spectrogram, analyse
from amt_cli.sound.spectrogram.store import SampledWaveform, Waveform

_PASSAGE = 12.0  # s
_DOUBTED_FRAMES = 3
_LEAST = 0.02  # the evidence that any part is granted
_SAMPLE, _SAMPLE_EVERY = 5.0, 50.0  # s
_BUSY_DRUMS = 0.9  # clear strokes a second, in some passage, that show a kit is playing
_CLEAR = 0.3  # the sensitivity at which a stroke is clear
_PITCHED_PERCUSSION = 0.25  # the mean evidence of notes that are only bells, congas or toms
_ONE_LINE = 0.2  # the share of the time in chords under which a recording is taken for one line
_SURE, _SURE_TIME = 0.75, 0.13  # a line plays if it has this probability for this share of some passage
_SURE_BASS_TIME = 0.4  # the same for a bass without drums, which may be only a guitar's or a piano's low notes


class Mix:
    """What the networks hear in one recording. Each runs once, when it is first needed."""

    def __init__(self, spectrogram: Spectrogram, heard: Sequence[Note], settings: NoteSettings) -> None:
        """`heard` has a method's notes, of any part."""
        self._given, self._heard, self._settings = spectrogram, heard, settings
        self._table = note_table(heard)

    def parts(self) -> list[Part]:
        """The parts that play, in the order of a score."""
        names, strokes = self.playing, self.strokes
        if len(names) == 1 and not strokes and names[0] not in LINES:
            return [song_part(names[0], list(self._heard))]
        lines, others = [name for name in names if name in LINES], [name for name in names if name not in LINES]
        found = {name: self.line(name) or self._line_in_a_band(name) for name in lines}
        is_doubled = doubled(self._heard, [*line.notes for line in found.values()])
        part_of = assign(self._table, self._evidence, others, lines, is_doubled)
        notes = {
            name: [note for note, part_name in zip(self._heard, part_of, strict=True) if part_name == name]
            for name in others
        }
        parts = {name: song_part(name, played) for name, played in (notes | {DRUMS: strokes}).items()}
        parts |= {name: replace(song_part(name, []), performance=line) for name, line in found.items()}
        return [parts[name] for name in SONG_PARTS if name in parts and parts[name].notes]

    def singer_and_accompaniment(self) -> tuple[list[list[Note]], list[Note]]:
        sung = self._line_in_a_band(VOICE).notes
        part_of = assign(self._table, self._evidence, [KEYBOARDS], [VOICE], doubled(self._heard, sung))
        return [sung], [note for note, part_name in zip(self._heard, part_of, strict=True) if part_name == KEYBOARDS]

    def faint_syllables(self, sung: Sequence[Note]) -> list[Note]:
        """The notes that the voice may have besides those that it was found to sing."""
        pitches = NoteSettings(range=self._range_of(VOICE)).pitches
        return faint_syllables(sung, self._outputs, pitches, self._heard)

    def odds_of_accompaniment(self) -> Array:
        """For each of the method's notes, the log odds that it was struck or plucked, and not bowed, blown or sung."""
        is_struck = np.isin(PITCHED, (KEYBOARDS, GUITAR, BASS))
        struck, held = (self._evidence[:, columns].sum(axis=1) + _LEAST for columns in (is_struck, ~is_struck))
        return np.log(struck / held)

    @cached_property
    def playing(self) -> list[str]:
        """The pitched parts. A method misses much of a voice or bass in a band, so those have a test of their own."""
        is_one_line = not self.strokes and _share_in_chords(self._heard) < _ONE_LINE
        names = playing_parts(self._table["onset"], self._evidence, is_one_line) if len(self._heard) else []
        if self.strokes and names and self._evidence.max(axis=1).mean() < _PITCHED_PERCUSSION:
            names = []
        return names + [name for name in LINES if name not in names and not is_one_line and self._is_heard(name)]

    def line(self, part: str) -> Performance | None:
        """The voice's or the bass's notes, found in the way that suits the recording.

        In a band they come from song-net. A singer who is alone is followed in the waveform. Any other instrument that
        plays alone is left to the method, and gives None.
        """
        if self.strokes or len(self.playing) > 1:
            return self._line_in_a_band(part)
        is_wanted_unsung = self._settings.max_polyphony == 1 and not self._settings.sung
        if part == VOICE and self.playing == [VOICE] and not is_wanted_unsung:
            return Performance(self._lone_voice())
        return None

    @cached_property
    def strokes(self) -> list[Note]:
        """The drums' notes, if a kit plays."""
        return self.drums.strokes(self._settings.sensitivity) if _has_a_kit(self.drums) else []

    @cached_property
    def drums(self) -> drum_net.Drums:
        waveform = self._given.waveform if self._given.settings.rate == drum_net.RATE else self._spectrogram.waveform
        assert waveform
        return drum_net.Drums(waveform, shipped_weights("drum-net"))

    def _line_in_a_band(self, part: str) -> Performance:
        """The voice has its bends too, if those are wanted."""
        settings, pitches = self._settings, NoteSettings(range=self._range_of(part)).pitches
        found = find_line(part, self._outputs, self._spectrogram, pitches, settings.sensitivity)
        found = as_sung(found, self._outputs, pitches, self._heard) if part == VOICE else found
        notes = tidied(found, self._spectrogram.duration, settings)
        if settings.doubts:
            notes = [note._replace(confidence=self._confidence(note, part)) for note in notes]
        if settings.bends and part == VOICE:
            notes = with_bends(notes, voice_bends(notes, self._outputs, self._spectrogram.tuning))
        return Performance(notes)

    def _confidence(self, note: Note, part: str) -> float:
        """How surely its key begins and sounds in that part. A short note has had less time to show that."""
        start, stop = (round(time / self._outputs.hop) for time in note[:2])
        key = note.pitch - LOWEST
        begins = onset_evidence(self._outputs.read(ONSET[part], start - ONSET_REACH, start + ONSET_REACH + 1)[key])
        sounding = self._outputs.read(SOUNDING[part], start, max(stop, start + 1))[key]
        return round(begins * float(sounding.sum() / (len(sounding) + _DOUBTED_FRAMES)), 3)

    def _lone_voice(self) -> list[Note]:
        """The notes of a singer who has no accompaniment."""
        own = changed(self._settings, max_polyphony=1, sung=True, range=self._range_of(VOICE))
        return tidied(lone_voice(self._outputs, self._heard, self._spectrogram, own), self._given.duration, own)

    def _range_of(self, part: str) -> str:
        """The part's usual one, unless the settings have their own."""
        is_given = self._settings.range != NoteSettings().range
        return self._settings.range if is_given else NoteSettings(**find_instrument(part).notes or {}).range

    def _is_heard(self, part: str) -> bool:
        frames, passage = self._outputs.frames, round(_PASSAGE / self._outputs.hop)
        reads = (self._outputs.read(SOUNDING[part], start, start + passage) for start in range(0, frames, passage // 2))
        share = _SURE_BASS_TIME if part == BASS and not self.strokes else _SURE_TIME
        return any(np.sum(read.max(axis=0) > _SURE) > share * min(passage, frames) for read in reads)

    @cached_property
    def _evidence(self) -> Array:
        return note_evidence(self._heard, self._outputs)

    @cached_property
    def _outputs(self) -> SongOutputs:
        return SongOutputs(self._spectrogram, shipped_weights("song-net"))

    @cached_property
    def _spectrogram(self) -> Spectrogram:
        return on_the_networks_bands(self._given)


def _share_in_chords(notes: Sequence[Note]) -> float:
    """Of the time for which anything sounds, that for which several notes do."""
    table = note_table(notes)
    times, steps = np.r_[table["onset"], table["offset"]], np.repeat([1, -1], len(table))
    order = times.argsort()
    sounding, lengths = steps[order].cumsum()[:-1], np.diff(times[order])
    return float(lengths[sounding > 1].sum() / (lengths[sounding > 0].sum() + TINY))


def on_the_networks_bands(given: Spectrogram) -> Spectrogram:
    """The recording's spectrogram, analysed again from its waveform if another method's was given."""
    if changed(given.settings, tuning=None) == FRONT_END:
        return given
    waveform = given.waveform
    assert waveform
    starts = range(0, waveform.length, BLOCK)
    blocks = (waveform.frames(start, 1, 1, min(BLOCK, waveform.length - start)).T for start in starts)
    stream, whole = Stream("samples", waveform.rate, blocks), AudioSettings(max_hours=given.duration)
    return analyse(stream, changed(FRONT_END, tuning=given.tuning), whole, Waveform(FRONT_END.rate))


def sample_for_a_kit(rate: int) -> Waveform | None:
    """A waveform that keeps what `hears_a_kit` needs."""
    return SampledWaveform(rate, _SAMPLE, _SAMPLE_EVERY) if rate == drum_net.RATE else None


def hears_a_kit(waveform: Waveform | None) -> bool:
    """Guess quickly whether drums play, from a tenth of the recording."""
    if not waveform or waveform.rate != drum_net.RATE:
        return False
    if not isinstance(waveform, SampledWaveform):
        whole, waveform = waveform, Waveform(waveform.rate)
        for start in range(0, whole.length, round(_SAMPLE_EVERY * whole.rate)):
            waveform.append(whole.frames(start, 1, 1, min(round(_SAMPLE * whole.rate), whole.length - start))[0])
    return _has_a_kit(drum_net.Drums(waveform, shipped_weights("drum-net")))


def _has_a_kit(drums: drum_net.Drums) -> bool:
    """Whether clear strokes come steadily in some passage, as the thumps of a piano or guitar do not."""
    onsets = np.array([stroke.onset for stroke in drums.strokes(_CLEAR)])
    most = (np.searchsorted(onsets, onsets + _PASSAGE) - np.arange(len(onsets))).max(initial=0)
    return most >= _BUSY_DRUMS * np.clip(drums.duration, 3, _PASSAGE)
