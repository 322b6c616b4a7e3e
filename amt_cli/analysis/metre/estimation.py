"""From notes to their grid of beats and bars, as the settings ask."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor

import numpy as np

from amt_cli.analysis.expression.ornaments import without_ornaments
from amt_cli.analysis.harmony.chords import find_chords
from amt_cli.analysis.harmony.keys import in_its_mode, is_mostly_in, key_changes
from amt_cli.analysis.harmony.spelling import as_their_notes_are_spelt
from amt_cli.analysis.metre.bars import on_known_beats, repeats_on, with_both_networks
from amt_cli.analysis.metre.beat_net import BeatNetwork, Known
from amt_cli.analysis.metre.beats import is_steady, on_a_click, steady_beats
from amt_cli.analysis.metre.given_downbeats import through, warn_of_odd_bars
from amt_cli.analysis.metre.readings import Reading, find_reading
from amt_cli.analysis.metre.rebarring import swung
from amt_cli.analysis.metre.stated import is_exact, keeps_to, stated_grid, stated_keys
from amt_cli.analysis.metre.swing import is_swung
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.grid import Grid, TempoMap
from amt_cli.music.note import DECIMALS, EXACT_DECIMALS, SIMULTANEOUS
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.signatures import COMMON_TIME, Key, Metre
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.model import shipped_weights
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.settings import DEFAULT_TEMPO, Hints

_BEATS_OF_A_CLICK = 32  # that a player without drums would not keep so evenly by chance
_SLOWEST_SHUFFLE = 90  # BPM from which a band's beats in three are written as swing
_ROLLED = 0.2  # s after its beat by which a last chord may be complete
_SLOWEST_FERMATA = 4.0  # s a beat
_NEAR_ENOUGH = 1.3  # the factor within which a file's tempo is the one that the user means


def find_grid(parts: Sequence[Part], hints: Hints, stated: TempoMap | None = None) -> Grid:
    """The one that the input has `stated`, if the notes keep to it. Otherwise it is found from all the parts."""
    played = note_table(sorted(note for part in parts for note in part.performance.keys))
    tones = note_table(merged(pitched(parts)).keys)
    if stated and _uses_the_stated(stated, played, hints):
        grid = _as_stated(stated, played, parts, hints.metre)
    else:
        if hints.grid == "file":
            report.caution("states no beats of its own, so they were found")
        grid = _found(parts, played, hints)
    if grid.stated:
        grid = through(grid, hints.downbeats)
    warn_of_odd_bars(grid, hints.downbeats)
    keys = _keys(grid, tones, hints, stated)
    is_swing = _is_swing(grid, played, hints)
    return replace(grid, beats=grid.beats.round(EXACT_DECIMALS), key=keys[0][1], key_changes=keys[1:], swing=is_swing)


def chords_on(grid: Grid, parts: Sequence[Part]) -> list[ChordSpan]:
    notes = note_table(tones := merged(pitched(parts)).notes)
    if not len(notes):
        return []
    first, last = grid.positions(np.array([notes["onset"][0], notes["offset"].max()]))
    numbers = np.arange(floor(first + 0.25), max(ceil(last - 0.25), floor(first + 0.25) + 1) + 1)
    lines = np.array(grid.bar_lines(numbers[0], numbers[-1]))
    in_bar = np.interp(numbers[:-1], lines, np.arange(len(lines))) % 1
    keys = [grid.key_at(number) for number in numbers[:-1].tolist()]
    chords = find_chords(pitched(parts), grid.seconds(numbers), in_bar, keys, grid.is_exact)
    return as_their_notes_are_spelt(chords, tones)


def _uses_the_stated(stated: TempoMap, played: NoteTable, hints: Hints) -> bool:
    if hints.grid != "auto":
        return hints.grid == "file"
    if hints.is_steady or not keeps_to(played, stated):
        return False
    if not hints.near_bpm:
        return True
    own = stated_grid(stated, played["offset"].max(initial=0), hints.metre)
    return 1 / _NEAR_ENOUGH < own.bpm / hints.near_bpm < _NEAR_ENOUGH


def _as_stated(stated: TempoMap, played: NoteTable, parts: Sequence[Part], metre: Metre | None) -> Grid:
    """A file that has a tempo but no time signature still needs its bars found."""
    grid = replace(stated_grid(stated, played["offset"].max(initial=0), metre), is_exact=is_exact(played, stated))
    if stated.metres or metre or len(grid.beats) < 4 * COMMON_TIME.beats or not (network := _network(parts)):
        return grid
    repeats = repeats_on(grid.beats, parts)
    outputs = with_both_networks(network, network(Known(60 / grid.bpm)), grid.beats, None, repeats, is_strict=True)
    lines, metres = on_known_beats(grid.beats, outputs, None, ())
    is_a_waltz = set(np.diff(lines).tolist()) == {3} and not metres[0][1].is_compound
    return replace(grid, metre=metres[0][1], bars=lines) if is_a_waltz else grid


def _network(parts: Sequence[Part]) -> BeatNetwork | None:
    """It hears the notes as fingered, less their trills, and the drums. None if there are no notes."""
    notes = sorted(note for part in pitched(parts) for note in without_ornaments(part.performance.keys).notes)
    strokes = sorted(note for part in parts if part.instrument.is_drums for note in part.notes)
    return BeatNetwork(note_table(notes), note_table(strokes), shipped_weights("beats")) if notes or strokes else None


def _found(parts: Sequence[Part], played: NoteTable, hints: Hints) -> Grid:
    """Find the beats and bars. Too few notes to show a pulse get a steady one, from the first of them."""
    network, metre, near_bpm = _network(parts), hints.metre, hints.bpm or hints.near_bpm
    if not (network and (reading := find_reading(network, parts, near_bpm, metre, hints.downbeats))):
        start = hints.downbeats[0] if hints.downbeats else played["onset"].min() if len(played) else 0
        return Grid(start + 60 / (near_bpm or DEFAULT_TEMPO) * np.arange(2), [0], metre or COMMON_TIME, Key(0))
    onsets = network.groups.times
    if hints.is_steady:
        beats = steady_beats(reading.beats, onsets, hints.bpm)
        reading = reading._replace(beats=beats, bars=on_known_beats(beats, reading.outputs, metre, hints.downbeats))
    grid = _straight_or_swung(reading, onsets, hints)
    return grid if hints.is_steady else _as_played(grid, reading.places, onsets[-1], played["offset"].max())


def _straight_or_swung(reading: Reading, onsets: Array, hints: Hints) -> Grid:
    """A band's quick beats in three are a shuffle."""
    lines, ((_, first), *changes) = reading.bars
    grid = Grid(reading.beats, lines, first, Key(0), changes)
    is_a_shuffle = reading.places is None and first.is_compound and grid.bpm > _SLOWEST_SHUFFLE
    swings = is_a_shuffle or (reading.is_strict and is_swung(grid.positions(onsets), grid.bpm))
    return swung(grid) if not hints.metre and (swings if hints.swing is None else hints.swing) else grid


def _as_played(grid: Grid, places: Array | None, last_onset: float, end: float) -> Grid:
    """Give a grid the even beats of a click, if there was one, or else the rubato of a reading's `places`."""
    beats = grid.beats
    may_have_a_click = places is None or (is_steady(beats) and len(beats) > _BEATS_OF_A_CLICK)
    if may_have_a_click and (click := on_a_click(beats)) is not None:
        return replace(grid, beats=click)
    if places is None:
        return replace(grid, beats=beats.round(DECIMALS))
    if not is_steady(beats):
        left_in_bar = grid.metre_at(grid.bars[-1]).beats - (len(beats) - 1 - grid.bars[-1])
        beats = _with_fermata(beats, left_in_bar, last_onset, end)
    grid = replace(grid, beats=beats.round(DECIMALS))
    rubato = np.c_[places[:, 0], places[:, 1] - grid.positions(places[:, 0])]
    return replace(grid, rubato=rubato.round(DECIMALS))


def _keys(grid: Grid, tones: NoteTable, hints: Hints, stated: TempoMap | None) -> list[tuple[int, Key]]:
    """Each with its beat. Many programs state C major unasked, so that alone is believed only if the notes agree."""
    if hints.key:
        return [(0, Key.parse(hints.key))]
    keys = stated_keys(stated, grid) if stated else []
    if stated and keys and ([key for _, key in keys] != [Key(0)] or is_mostly_in(Key(0), tones)):
        return keys if stated.has_modes else with_modes(keys, grid, tones)
    return [(grid.bars[bar], key) for bar, key in key_changes(tones, grid.downbeats)]


def with_modes(signatures: Sequence[tuple[int, Key]], grid: Grid, tones: NoteTable) -> list[tuple[int, Key]]:
    """Let the notes under each signature say whether it is major or minor."""
    changes = grid.beats[[beat for beat, _ in signatures[1:]]]
    stretches = np.split(tones, np.searchsorted(tones["onset"], changes - SIMULTANEOUS))
    return [(beat, in_its_mode(key, notes)) for (beat, key), notes in zip(signatures, stretches, strict=True)]


def _is_swing(grid: Grid, played: NoteTable, hints: Hints) -> bool:
    """A score's own triplets are left as they are."""
    if hints.swing is not None:
        return hints.swing and not grid.metre.is_compound
    may_swing = not (grid.metre.is_compound or grid.is_exact)
    return grid.swing or (may_swing and is_swung(grid.positions(played["onset"]), grid.bpm))


def _with_fermata(beats: Array, left_in_bar: int, last_onset: float, end: float) -> Array:
    """A last chord that is held past its bar slows the rest of that bar, and is not tied over several more."""
    is_on_the_last_beat = last_onset < beats[-1] + _ROLLED
    if not is_on_the_last_beat or left_in_bar < 1 or end - beats[-1] <= left_in_bar * (beats[-1] - beats[-2]):
        return beats
    period = min((end - beats[-1]) / left_in_bar, _SLOWEST_FERMATA)
    return np.r_[beats, beats[-1] + period * np.arange(1, left_in_bar + 1)]
