"""From notes to their grid of beats and bars, as the settings ask."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil, floor

import numpy as np

from amt_cli.analysis.expression.ornaments import without_ornaments
from amt_cli.analysis.harmony.chords import find_chords
from amt_cli.analysis.harmony.keys import in_its_mode, is_mostly_in, key_changes
from amt_cli.analysis.harmony.spelling import as_their_notes_are_spelt
from amt_cli.analysis.metre.bars import BarCues, find_bars, is_in_threes
from amt_cli.analysis.metre.beat_net import SLOTS, BeatNetwork, BeatOutputs
from amt_cli.analysis.metre.beats import FEWEST_BEATS, is_steady, steady_beats
from amt_cli.analysis.metre.given_downbeats import refitted, through, warn_of_odd_bars, with_whole_bars
from amt_cli.analysis.metre.pulse import on_a_click
from amt_cli.analysis.metre.readings import best_reading
from amt_cli.analysis.metre.stated import is_exact, keeps_to, stated_grid, stated_keys
from amt_cli.analysis.metre.swing import is_swung
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.grid import Grid, TempoMap, along
from amt_cli.music.note import DECIMALS, EXACT_DECIMALS, SIMULTANEOUS
from amt_cli.music.part import VOICE, Part, merged, pitched, song_role
from amt_cli.music.signatures import COMMON_TIME, Key, Metre
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.settings import DEFAULT_TEMPO, Hints

_FOLLOWING = 0.8  # the share of the way from where notes were played to where the beat network would write them
_BEATS_OF_A_CLICK = 32  # that a player without drums would not keep so evenly by chance
_HELD = 0.15, 0.25  # s; the shortest notes that each further answer about a band's bars takes in
_ROLLED = 0.2  # s after its beat by which a last chord may be complete
_SLOWEST_FERMATA = 4.0  # s a beat
_NEAR_ENOUGH = 1.3  # the factor within which a file's tempo is the one that the user means


def find_grid(
    parts: Sequence[Part], hints: Hints, weights: Mapping[str, Array], stated: TempoMap | None = None
) -> Grid:
    """The one that the input has `stated`, if the notes keep to it. Otherwise it is found from all the parts."""
    played = note_table(sorted(note for part in parts for note in part.performance.keys))
    tones = note_table(merged(pitched(parts)).keys)
    if stated and _uses_the_stated(stated, played, hints):
        grid = _as_stated(stated, played, parts, hints.metre, weights)
    else:
        if hints.grid == "file":
            report.caution("states no beats of its own, so they were found")
        grid = _found(parts, weights, played, hints)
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


def _as_stated(
    stated: TempoMap, played: NoteTable, parts: Sequence[Part], metre: Metre | None, weights: Mapping[str, Array]
) -> Grid:
    """A file that has a tempo but no time signature still needs its bars found."""
    grid = replace(stated_grid(stated, played["offset"].max(initial=0), metre), is_exact=is_exact(played, stated))
    if stated.metres or metre or len(grid.beats) < 4 * COMMON_TIME.beats or not (network := _network(parts, weights)):
        return grid
    found, bars = find_bars(network(60 / grid.bpm), grid.beats)
    is_regular = set(np.diff(bars).tolist()) == {3} and not found.is_compound
    return replace(grid, metre=found, bars=bars) if is_regular else grid


def _network(
    parts: Sequence[Part], weights: Mapping[str, Array], downbeats: Sequence[float] = ()
) -> BeatNetwork | None:
    """It hears the main notes as fingered, and the drums. None if there are no notes."""
    notes = sorted(note for part in pitched(parts) for note in without_ornaments(part.performance.keys).notes)
    strokes = sorted(note for part in parts if part.instrument.is_drums for note in part.notes)
    return BeatNetwork(note_table(notes), note_table(strokes), weights, downbeats) if notes or strokes else None


def _of_held_notes(parts: Sequence[Part], weights: Mapping[str, Array], period: float) -> list[BeatOutputs]:
    """Ask the network again, about a band's drums and only its longer notes.

    Whether a bar begins on the first or the third beat is often a near thing, which a few false notes can decide.
    Most false notes are short, so the mean of these answers and the first is steadier.
    """

    def held(part: Part, shortest: float) -> Part:
        return part.with_notes(note for note in part.notes if note.offset - note.onset > shortest)

    drums = [part for part in parts if part.instrument.is_drums]
    networks = (_network([*(held(part, shortest) for part in pitched(parts)), *drums], weights) for shortest in _HELD)
    return [network(period) for network in networks if network]


def _found(parts: Sequence[Part], weights: Mapping[str, Array], played: NoteTable, hints: Hints) -> Grid:
    """Find the beats and bars. Too few notes to show a pulse get a steady one, from the first of them."""
    network = _network(parts, weights, hints.downbeats)
    metre, near_bpm = hints.metre, hints.bpm or hints.near_bpm
    onsets = network.groups.times if network else np.zeros(1)
    is_a_song = len(parts) > 1 and any(song_role(part) == VOICE for part in parts)
    reading = best_reading(network, near_bpm, metre, is_a_song) if network else None
    if not reading or len(reading.beats) < FEWEST_BEATS:
        start, period = hints.downbeats[0] if hints.downbeats else onsets[0], 60 / (near_bpm or DEFAULT_TEMPO)
        return Grid(start + period * np.arange(2), [0], metre or COMMON_TIME, Key(0))

    beats = steady_beats(reading.beats, onsets, hints.bpm) if hints.is_steady else reading.beats
    click = on_a_click(beats) if reading.is_a_band or (is_steady(beats) and len(beats) > _BEATS_OF_A_CLICK) else None
    beats = beats if click is None or hints.is_steady else click
    places, bpm = np.interp(onsets, beats, np.arange(len(beats))), 60 / float(np.median(np.diff(beats)))
    swings = is_swung(places, bpm) and is_steady(beats, loosely=True) if hints.swing is None else hints.swing
    of_held_notes = _of_held_notes(parts, weights, float(np.median(np.diff(beats)))) if reading.is_a_band else []
    cues = BarCues(hints.downbeats, swings, reading.is_a_band, parts, of_held_notes=of_held_notes)
    metre, bars = find_bars(reading.outputs, beats, metre, cues)
    is_a_shuffle = reading.is_a_band and not metre.is_compound and is_in_threes(places)
    if hints.is_steady or click is not None:
        return Grid(beats, bars, metre, Key(0), swing=is_a_shuffle)
    if reading.is_a_band:
        return Grid(beats.round(DECIMALS), bars, metre, Key(0), swing=is_a_shuffle)

    to_their_places = (
        reading.places / SLOTS - ceil(reading.places[0] / SLOTS) - along(onsets, beats, np.arange(len(beats)))
    )
    rubato = np.c_[onsets, _FOLLOWING * to_their_places].round(DECIMALS)
    if hints.time or hints.downbeats:  # the user wants whole bars, so a lost or an extra beat is mended
        if len(hints.downbeats) < 2:
            _, as_heard = find_bars(reading.outputs, beats, metre, cues._replace(downbeats=(), may_be_odd=True))
            beats = with_whole_bars(beats, as_heard, metre.beats)
        beats = refitted(beats, hints.downbeats, metre.beats)
        _, bars = find_bars(reading.outputs, beats, metre, cues)
    if not is_steady(beats):
        beats = _with_fermata(beats, metre.beats - (len(beats) - 1 - bars[-1]), onsets[-1], played["offset"].max())
    return Grid(beats.round(DECIMALS), bars, metre, Key(0), rubato=rubato)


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
