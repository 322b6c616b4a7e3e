"""A band's notes with their beats, for the beat network: a tune, chords, a bass and drums, or only some of those."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable, by_onset, note_table
from amt_cli.rendering.chance import pick
from amt_cli.rendering.playing import guitar, textures
from amt_cli.rendering.playing.interpretation import Interpretation
from amt_cli.rendering.playing.metrical_scores import BEAT
from amt_cli.rendering.playing.rhythm_section import Grooves, bass_line, comping, held_chords, riff, walking_bass
from amt_cli.rendering.playing.songs import BAR, Song, SongBook

# The chances of the tune, the chords, the bass and the drums, in each kind of group.
_LINE_UPS = (*5 * [(0.75, 0.95, 0.92, 1.0)], *2 * [(0.6, 0.9, 0.7, 0.0)], *2 * [(0.2, 1.0, 0.0, 0.0)])
_LINE_UPS += ((0.0, 0.0, 0.3, 1.0), (0.3, 0.0, 1.0, 0.0))
_IN_THREE, _WALKING = 0.1, 0.15  # the shares of the songs
_SHARES = np.array([0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])  # of a beat, on which a note may be written


def play_song(rng: Generator, songs: SongBook, grooves: Grooves, seconds: float) -> tuple[Interpretation, NoteTable]:
    """The pitched notes with the beats, and the drums' strokes."""
    in_three = rng.random() < _IN_THREE
    length = seconds * (BAR / 3 if in_three else 1)
    song = songs.song(rng, length)
    has_tune, has_chords, has_bass, has_drums = rng.random(4) < pick(rng, *_LINE_UPS)
    notes = [note._replace(onset=note.onset + rng.normal(0, 0.02)) for note in song.tune] if has_tune else []
    for _ in range(pick(rng, 1, 1, 2) if has_chords else 0):
        notes += _accompaniment(rng, song, length)
    if has_bass:
        notes += (walking_bass if rng.random() < _WALKING else bass_line)(rng, song)
    tables = [note_table(notes), note_table(grooves.play(rng, song) if has_drums else [])]
    times = song.beats
    if in_three:
        tables, times = [_without_last_beats(table, song) for table in tables], _times_in_three(song)
    bar = 3 if in_three else BAR
    beats = np.array([(number, number % bar, bar, False, 0) for number in range(len(times))], BEAT)
    pitched, strokes = (by_onset(table[(table["onset"] >= 0) & (table["onset"] < seconds)]) for table in tables)
    pitched["offset"] = np.maximum(pitched["offset"], pitched["onset"] + 0.04)
    return Interpretation(pitched, times, beats, written_places(pitched["onset"], times)), strokes


def written_places(onsets: Array, beat_times: Array) -> Array:
    """In beats from the first. A band keeps time, so each is the nearest sixteenth or triplet eighth."""
    beats, within = np.divmod(np.interp(onsets, beat_times, np.arange(len(beat_times))), 1)
    return beats + _SHARES[np.abs(within[:, None] - _SHARES).argmin(axis=1)]


def _accompaniment(rng: Generator, song: Song, seconds: float) -> Sequence[Note]:
    match pick(rng, "piano", "piano", "guitar", "guitar", "guitar", "riff", "off-beats", "texture"):
        case "piano" if song.piano:
            return song.piano.keys
        case "guitar":
            return guitar.accompaniment(rng, seconds, song.phrases()).keys
        case "riff" | "off-beats" as kind:
            return riff(rng, song, chugs=kind == "riff")
    return comping(rng, song, (held_chords, textures.chords, textures.figuration), int(rng.integers(56, 76)))


def _times_in_three(song: Song) -> Array:
    periods = np.diff(song.beats)
    return song.beats[0] + np.r_[0, np.cumsum(periods[np.arange(len(periods)) % BAR < 3])]


def _without_last_beats(table: NoteTable, song: Song) -> NoteTable:
    """Each bar's fourth beat is cut out, and the rest closes up."""
    numbers, times = np.arange(len(song.beats)), _times_in_three(song)
    kept = table[(np.interp(table["onset"], song.beats, numbers) + 0.1) % BAR < 3]
    for field in "onset", "offset":
        bars, within = np.divmod(np.interp(kept[field], song.beats, numbers), BAR)
        kept[field] = np.interp(3 * bars + np.minimum(within, 3), np.arange(len(times)), times)
    return kept
