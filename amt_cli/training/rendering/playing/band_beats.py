"""A band's notes with their beats, for the beat network: a tune, chords, a bass and drums, or only some of those."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.analysis.metre.stated import is_exact, keeps_to, stated_grid
from amt_cli.formats.midi.reader import read_midi
from amt_cli.formats.midi.sequence import tempo_map
from amt_cli.music import drums
from amt_cli.music.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable, by_onset, delayed, note_table
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing import guitar, textures
from amt_cli.training.rendering.playing.rhythm_section import (
    Grooves,
    bass_line,
    comping,
    held_chords,
    riff,
    walking_bass,
)
from amt_cli.training.rendering.playing.songs import BAR, Song, SongBook, read_parts
from amt_cli.training.scores.metrical import BEAT, Interpretation

# The chances of the tune, the chords, the bass and the drums, in each kind of group.
_LINE_UPS = (*5 * [(0.75, 0.95, 0.92, 1.0)], *2 * [(0.6, 0.9, 0.7, 0.0)], *2 * [(0.2, 1.0, 0.0, 0.0)])
_LINE_UPS += ((0.0, 0.0, 0.3, 1.0), (0.3, 0.0, 1.0, 0.0))
_IN_THREE, _COMPOUND, _WALKING, _PUSHED = 0.1, 0.14, 0.15, 0.3  # the shares of the songs
_BALLADS, _BALLAD_STRETCH = (
    0.5,
    (1.2, 2.2),
)  # the share of those in compound time, and the range by which they are slower
_BALLAD_FIGURES = (0, 1, 2, 3, 2, 1), (0, 2, 3, 4, 3, 2), (0, 1, 2, 0, 1, 2), (0, 2, 1, 3, 1, 2), (0, 1, 2, 3, 4, 5)
_ARRANGED, _HEARD_PARTS = 0.22, 0.85  # the shares of the examples, and of an arrangement's parts
_ARRANGED_TEMPI, _STRETCH = (60, 190), 0.1  # BPM, and the spread of the log of its speed
_OPENINGS, _EARLY_OPENING = 0.1, 0.08  # the share of the examples that begin on a bar line, and the seconds before it
_LONGEST_CUT = 6.0  # s that are made in addition, since the start is cut off
_PUSH = 0.5  # beats by which a pushed chord is early
_PUSHED_SHARES = (0.25, 0.5, 0.8)  # choices, of the bars and half bars
_LOOSE = 0.1  # beats by which a note may miss its place
_EARLY = 0.2  # the share of a unit by which a note may come before it, and still be kept or cut out with it
_SHARES = np.array([0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])  # of a beat, on which a note may be written


def play_band(rng: Generator, songs: SongBook, grooves: Grooves, seconds: float) -> tuple[Interpretation, NoteTable]:
    """Play a song or an arrangement. Return the pitched notes with the beats, and the drums' strokes."""
    if songs.arrangements and rng.random() < _ARRANGED and (sequenced := _sequenced(pick(rng, *songs.arrangements))):
        return _play_arrangement(rng, *sequenced, seconds)
    return play_song(rng, songs, grooves, seconds)


@cache
def _sequenced(path: Path) -> tuple[list[tuple[NoteTable, bool]], Grid] | None:
    """Return each part's notes, with whether they are drums, and the beats. None if they keep to no stated bars."""
    parts = [(note_table(part.notes), part.instrument.is_drums) for part in read_parts(path)]
    notes, stated = np.concatenate([notes for notes, _ in parts]), tempo_map(read_midi(path))
    if not (stated.metres and is_exact(notes, stated) and keeps_to(notes, stated)):
        return None
    grid = stated_grid(stated, notes["offset"].max())
    return (parts, grid) if _ARRANGED_TEMPI[0] < grid.bpm < _ARRANGED_TEMPI[1] else None


def _play_arrangement(
    rng: Generator, parts: list[tuple[NoteTable, bool]], grid: Grid, seconds: float
) -> tuple[Interpretation, NoteTable]:
    stretch, shift = rng.lognormal(0, _STRETCH), rng.integers(-5, 7)
    start = rng.uniform(-1, max(grid.beats[-1] - seconds / stretch, 0))
    tables: tuple[list[NoteTable], ...] = [note_table([])], [note_table([])]
    for notes, is_drums in (part for part in parts if rng.random() < _HEARD_PARTS):
        played = delayed(notes[(notes["onset"] >= start) & (notes["onset"] < start + seconds / stretch)], -start)
        played = _stretched(played, stretch)
        played["pitch"] += 0 if is_drums else shift
        tables[is_drums].append(played)
    pitched, strokes = (by_onset(np.concatenate(each)) for each in tables)
    lines, times = grid.bar_lines(0, len(grid.beats)), stretch * (grid.beats - start)
    rows = [
        (beat, beat - line, stop - line, grid.metre_at(line).is_compound, 0)
        for line, stop in pairwise(lines)
        for beat in range(max(line, 0), min(stop, len(times)))
    ]
    return _with_places(pitched, times, np.array(rows, BEAT)), strokes


def _with_places(notes: NoteTable, beat_times: Array, beats: Array) -> Interpretation:
    places, ends = (written_places(notes[time], beat_times) for time in ("onset", "offset"))
    return Interpretation(notes, beat_times, beats, places, ends - places)


def play_song(rng: Generator, songs: SongBook, grooves: Grooves, seconds: float) -> tuple[Interpretation, NoteTable]:
    draw = rng.random()
    in_three, is_compound = draw < _IN_THREE, draw > 1 - _COMPOUND
    length = (seconds + _LONGEST_CUT) * (BAR / 3 if in_three else 1)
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
        if rng.random() < _BALLADS:
            slower, bar = rng.uniform(*_BALLAD_STRETCH), pick(rng, 2, 2, BAR)
            plain = _ballad(rng, song)
            tables = [np.r_[tables[0], plain[0]] if has_chords else tables[0], plain[1] if has_drums else tables[1]]
            tables, times = [_stretched(table, slower) for table in tables], slower * times
    # A song always begins near a bar line, from which a network would learn to count.
    start = (
        times[bar] - _EARLY_OPENING
        if rng.random() < _OPENINGS
        else np.interp(rng.uniform(2, 2 + 2 * bar), np.arange(len(times)), times)
    )
    tables, times = [delayed(table, -start) for table in tables], times - start
    pitched, strokes = (by_onset(table[(table["onset"] >= 0) & (table["onset"] < seconds)]) for table in tables)
    pitched["offset"] = np.maximum(pitched["offset"], pitched["onset"] + 0.04)
    beats = np.array([(number, number % bar, bar, is_compound, 0) for number in range(len(times))], BEAT)
    return _with_places(pitched, times, beats), strokes


def written_places(onsets: Array, beat_times: Array) -> Array:
    """In beats from the first. A band keeps time, so each is the nearest sixteenth or triplet eighth."""
    beats, within = np.divmod(np.interp(onsets, beat_times, np.arange(len(beat_times))), 1)
    return beats + _SHARES[np.abs(within[:, None] - _SHARES).argmin(axis=1)]


def _stretched(table: NoteTable, factor: float) -> NoteTable:
    stretched = table.copy()
    stretched["onset"], stretched["offset"] = factor * table["onset"], factor * table["offset"]
    return stretched


def _ballad(rng: Generator, song: Song) -> tuple[NoteTable, NoteTable]:
    """Return broken chords, and drums, that mark every eighth of compound time."""
    figure, lowest, eighths = pick(rng, *_BALLAD_FIGURES), int(rng.integers(45, 62)), _divided(song.beats, 3)
    notes, strokes, has_a_hat = [], [], rng.random() < 0.7
    for number, (start, stop) in enumerate(pairwise((eighths + rng.normal(0, 0.004, len(eighths))).tolist())):
        tones = [key for key in range(lowest, lowest + 36) if key % 12 in song.chords[number // 3]]
        notes.append(Note(start, stop, tones[figure[number % 6] % len(tones)], int(rng.normal(70, 5))))
        keys = [drums.CLOSED_HAT] * has_a_hat + {0: [drums.KICK], 3: [drums.SNARE]}.get(number % 6, [])
        strokes += [Note(start, start + drums.HIT, key, int(rng.normal(85, 8))) for key in keys]
    return note_table(notes), note_table(strokes)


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
