"""A band's notes with their beats, for the beat network: a tune, chords, a bass and drums, or only some of those."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable, by_onset, note_table
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing import guitar, textures
from amt_cli.training.rendering.playing.interpretation import Interpretation
from amt_cli.training.rendering.playing.metrical_scores import BEAT
from amt_cli.training.rendering.playing.rhythm_section import (
    Grooves,
    bass_line,
    comping,
    held_chords,
    riff,
    walking_bass,
)
from amt_cli.training.rendering.playing.songs import BAR, Song, SongBook

# The chances of the tune, the chords, the bass and the drums, in each kind of group.
_LINE_UPS = (*5 * [(0.75, 0.95, 0.92, 1.0)], *2 * [(0.6, 0.9, 0.7, 0.0)], *2 * [(0.2, 1.0, 0.0, 0.0)])
_LINE_UPS += ((0.0, 0.0, 0.3, 1.0), (0.3, 0.0, 1.0, 0.0))
_IN_THREE, _COMPOUND, _WALKING, _PUSHED = 0.1, 0.12, 0.15, 0.3  # the shares of the songs
_PUSH = 0.5  # beats by which a pushed chord is early
_PUSHED_SHARES = (0.25, 0.5, 0.8)  # choices, of the bars and half bars
_LOOSE = 0.1  # beats by which a note may miss its place
_EARLY = 0.2  # the share of a unit by which a note may come before it, and still be kept or cut out with it
_SHARES = np.array([0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])  # of a beat, on which a note may be written


def play_song(rng: Generator, songs: SongBook, grooves: Grooves, seconds: float) -> tuple[Interpretation, NoteTable]:
    """The pitched notes with the beats, and the drums' strokes."""
    draw = rng.random()
    in_three, is_compound = draw < _IN_THREE, draw > 1 - _COMPOUND
    length = seconds * (BAR / 3 if in_three else 1)
    song = songs.song(rng, length)
    is_compound = is_compound and not song.is_swung
    has_tune, has_chords, has_bass, has_drums = rng.random(4) < pick(rng, *_LINE_UPS)
    notes: list[Note] = []
    for _ in range(pick(rng, 1, 1, 2) if has_chords else 0):
        notes += _accompaniment(rng, song, length)
    if has_bass:
        notes += (walking_bass if rng.random() < _WALKING else bass_line)(rng, song)
    backing = _pushed(rng, note_table(notes), song) if rng.random() < _PUSHED else note_table(notes)
    tune = [note._replace(onset=note.onset + rng.normal(0, 0.02)) for note in song.tune] if has_tune else []
    tables = [np.r_[backing, note_table(tune)], note_table(grooves.play(rng, song) if has_drums else [])]

    bar, times = (3, _times_in_three(song)) if in_three else (BAR, song.beats)
    if in_three:
        tables = [_in_threes(table, song.beats, times) for table in tables]
    elif is_compound:
        tables = [_in_threes(table, _divided(times, 4), _divided(times, 3)) for table in tables]
    pitched, strokes = (by_onset(table[(table["onset"] >= 0) & (table["onset"] < seconds)]) for table in tables)
    pitched["offset"] = np.maximum(pitched["offset"], pitched["onset"] + 0.04)
    beats = np.array([(number, number % bar, bar, is_compound, 0) for number in range(len(times))], BEAT)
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


def _pushed(rng: Generator, notes: NoteTable, song: Song) -> NoteTable:
    """Some of the chords that begin a bar or its half come early, in place of the notes that were there."""
    numbers = np.arange(len(song.beats))
    is_pushed = (numbers % pick(rng, BAR, BAR // 2) == 0) & (rng.random(len(numbers)) < pick(rng, *_PUSHED_SHARES))
    for beat in np.flatnonzero(is_pushed[1:]) + 1:
        early, due, loose = song.time(beat - _PUSH), song.beats[beat], _LOOSE * np.diff(song.beats)[beat - 1]
        notes = notes[(notes["onset"] < early - loose) | (notes["onset"] >= due - loose)]
        is_before = notes["onset"] < early
        notes["offset"][is_before] = np.minimum(notes["offset"][is_before], early)
        notes["onset"][~is_before & (notes["onset"] < due + loose)] -= due - early
    return notes


def _times_in_three(song: Song) -> Array:
    periods = np.diff(song.beats)
    return song.beats[0] + np.r_[0, np.cumsum(periods[np.arange(len(periods)) % BAR < 3])]


def _divided(beats: Array, parts: int) -> Array:
    """The times (s) of so many equal parts of each beat."""
    return np.interp(np.arange(parts * (len(beats) - 1) + 1) / parts, np.arange(len(beats)), beats)


def _in_threes(table: NoteTable, fours: Array, threes: Array) -> NoteTable:
    """Every fourth of the units that begin at `fours` (s) is cut out, and the others are moved to `threes`."""
    numbers = np.arange(len(fours))
    kept = table[(np.interp(table["onset"], fours, numbers) + _EARLY) % 4 < 3]
    for field in "onset", "offset":
        groups, within = np.divmod(np.interp(kept[field], fours, numbers), 4)
        kept[field] = np.interp(3 * groups + np.minimum(within, 3), np.arange(len(threes)), threes)
    return kept
