"""From parts on their grid to a score."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.expression.ornaments import Plain
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.analysis.writing.staves import as_fingered, has_two_staves, main_notes
from amt_cli.analysis.writing.voices import Played, Voices, find_voices
from amt_cli.music.chord_names import NO_CHORD
from amt_cli.music.grid import Grid
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.part import BASS, GUITAR, VOICE, Part, empty_part, song_role
from amt_cli.music.piece import Piece
from amt_cli.music.signatures import Metre
from amt_cli.music.table import NoteTable, note_table
from amt_cli.notation import marks
from amt_cli.notation.beams import beam_groups
from amt_cli.notation.clefs import GRAND_STAFF, Clefs, best_clef
from amt_cli.notation.heads import Heads
from amt_cli.notation.lyrics import lyrics_by_tick
from amt_cli.notation.percussion import DrumHeads, strokes_as_entries
from amt_cli.notation.repeats import with_long_rests, with_repeats
from amt_cli.notation.score import Bar, Mark, Score, ScorePart
from amt_cli.notation.staves import Notes, as_tablature, staff_in_bars
from amt_cli.runtime.arrays import Array
from amt_cli.settings import PageOptions

_PEDALLED = 0.05  # s by which a note's sound must outlast its key for the pedal to have held it
_SWUNG_HALF = 2 / 3  # of a beat
_LOWEST_TREBLE = 59  # the median MIDI pitch from which a voice is written at its own octave
_LONGEST_NAME = 32  # letters of a part's name that fit before its staff


class _Voiced(NamedTuple):
    """A part whose notes have their staves, voices and places, but no bars yet."""

    part: Part
    plain: Plain
    keys: NoteTable
    ticks: Array
    clefs: Sequence[Clefs]
    staves: list[Voices]


def arrange(piece: Piece, options: PageOptions) -> Score:
    """The piece has its grid and its hands. Parts that are not written still decide its first and last bars.

    The pedal is marked where a part has one, and with `tab` a part that has strings gets a tablature.
    """
    assert piece.grid
    grid, chords = piece.grid, piece.chords or ()
    shown = [part if options.tab else replace(part, strings=()) for part in piece.parts.values()]
    voiced = [_voiced(part, grid) for part in with_hands_joined(shown) or [empty_part()]]
    hidden = [_voiced(part, grid) for part in piece.all_parts if part.name not in piece.parts]
    has_spoken_words = any(part is piece.singer for part in piece.parts.values()) and bool(piece.spoken)
    cut = bisect_left(piece.spoken or (), piece.end - SIMULTANEOUS, key=lambda timed: timed.start)
    spoken, left_over = (piece.spoken or ())[:cut], (piece.spoken or ())[cut:]
    times = [chord.start for chord in chords if chord.label != NO_CHORD] + [timed.start for timed in spoken]
    bars = _bars(voiced + hidden, grid, times)

    sections = marks.section_marks(piece.sections or (), grid, bars)
    bars = [bar._replace(begins_section=any(mark.tick == bar.start for mark in sections)) for bar in bars]
    further_bars, stanzas = marks.stanzas_after(bars[-1], left_over if has_spoken_words else ())
    capo = options.capo_fret
    parts = []
    for own in voiced:
        above = marks.setup_marks(own.part, own.part.capo if own.part.strings else 0, bars[0].start)
        if own is voiced[0]:
            above += (
                []
                if own.part.strings and own.part.capo
                else marks.setup_marks(replace(own.part, strings=()), capo, bars[0].start)
            )
            above += sections + marks.tempo_marks(grid, bars)
            above += marks.chord_marks(chords, grid, bars, own.part.instrument.transposition, capo, sections)
            above += marks.spoken_marks(spoken, grid, bars) + stanzas if has_spoken_words else []
        parts.append(_in_bars(own, grid, bars + further_bars, above))
    score = Score(bars + further_bars, parts, piece.title, piece.composer, options.paper)
    if options.repeats:
        score = with_repeats(score, piece.sections or (), grid)._replace(is_compact=True)
    return with_long_rests(score) if options.repeats or hidden else score


def _voiced(part: Part, grid: Grid) -> _Voiced:
    plain = main_notes(part, grid)
    keys = note_table(plain.notes)
    if part.instrument.is_drums:
        rhythm = _rhythm(keys, grid, is_loose=True)
        return _Voiced(
            part, plain, keys, rhythm.onsets, [Clefs("percussion")], [Voices(strokes_as_entries(rhythm), [])]
        )
    clefs = _clefs(part, keys["pitch"] + part.instrument.transposition)
    if len(clefs) == 1:
        staff_of = np.zeros(len(keys), int)
    else:
        staff_of = np.array([part.notes[number].staff or 0 for number in plain.numbers], int)
    # A player's hands share one rhythm. A sequencer's may set five notes against two.
    is_loose = song_role(part) in (VOICE, GUITAR, BASS)
    shared = None if grid.is_exact else _rhythm(keys, grid, is_loose)
    releases, ticks, staves = _release_ticks(keys, grid), np.zeros(len(keys), int), []
    is_pedalled = [note.offset > as_fingered(note).offset + _PEDALLED for note in part.notes]
    for staff in range(len(clefs)):
        own = np.flatnonzero(staff_of == staff)
        rhythm = shared or _rhythm(keys[own], grid)
        ticks[own] = rhythm.onsets[own] if shared else rhythm.onsets
        played = [
            Played(
                int(ticks[n]),
                float(releases[n]),
                is_pedalled[plain.numbers[n]],
                n,
                part.notes[plain.numbers[n]].staccato,
            )
            for n in own.tolist()
        ]
        staves.append(find_voices(played, rhythm, may_hold=grid.is_exact or not is_loose))
    return _Voiced(part, plain, keys, ticks, clefs, staves)


def _rhythm(keys: NoteTable, grid: Grid, is_loose: bool = False) -> Rhythm:
    rhythm = find_rhythm(keys["onset"], keys["offset"], grid, is_loose)
    return rhythm.straightened() if grid.swing else rhythm


def _release_ticks(keys: NoteTable, grid: Grid) -> Array:
    places = grid.written_positions(keys["offset"])
    return TICKS * (places // 1 + np.interp(places % 1, (0, _SWUNG_HALF, 1), (0, 0.5, 1)) if grid.swing else places)


def _clefs(part: Part, pitches: Array) -> Sequence[Clefs]:
    """Those of each staff."""
    clef = part.instrument.clef
    if has_two_staves(part, pitches):
        return GRAND_STAFF
    if clef == "any" and part.instrument.family == "voice" and len(pitches) and np.median(pitches) >= _LOWEST_TREBLE:
        return [Clefs("treble")]
    return [Clefs(best_clef(pitches.tolist(), ("treble", "treble-8", "bass")) if clef == "any" else clef)]


def _bars(voiced: Sequence[_Voiced], grid: Grid, times: Sequence[float]) -> list[Bar]:
    """From the first note, or symbol at one of the `times` (s), to the last.

    A lead-in begins on the beat of its first note.
    """
    entries = [entry for own in voiced for voices in own.staves for voice in voices for entry in voice]
    symbols = [marks.tick_at(time, grid) for time in times]
    first = min([entry.start for entry in entries] + symbols, default=0)
    last = max([entry.stop for entry in entries] + [tick + 1 for tick in symbols], default=TICKS)
    lines = grid.bar_lines(first / TICKS, last / TICKS)
    ticks = np.concatenate([own.ticks for own in voiced])
    groups = _beam_groups(lines, ticks[ticks % TICKS == 0] // TICKS, grid)
    lines = [first // TICKS, *lines[1:]] if len(lines) > 2 else lines
    bars: list[Bar] = []
    for start, stop in pairwise(lines):
        metre, key = grid.metre_at(start), grid.key_at(start)
        is_lead_in = not bars and stop - start < metre.beats
        signature = metre if is_lead_in else metre.with_beats(stop - start)
        own_groups = groups[metre] if stop - start == metre.beats else (stop - start,) * (metre.beat < 1)
        bars.append(Bar(TICKS * start, TICKS * (stop - start), metre, signature, key, own_groups, is_lead_in))
    return bars


def _beam_groups(lines: Sequence[int], struck: Array, grid: Grid) -> dict[Metre, tuple[int, ...]]:
    """For each metre, by how many notes begin on each of its beats. `struck` has the beat of each such note."""
    metres = [grid.metre_at(line) for line in lines]
    bar_of = np.searchsorted(lines, struck, "right") - 1
    in_bar, groups = struck - np.array(lines)[bar_of], {}
    for metre in {grid.metre, *(metre for _, metre in grid.metre_changes)}:
        is_own = np.array([own == metre for own in metres])[bar_of]
        groups[metre] = beam_groups(metre, np.bincount(in_bar[is_own], minlength=metre.beats))
    return groups


def _in_bars(voiced: _Voiced, grid: Grid, bars: Sequence[Bar], above: Sequence[Mark]) -> ScorePart:
    part, plain, keys, ticks, clefs, voices = voiced
    shift, own_marks = part.instrument.transposition, list(above)
    heads: Heads | DrumHeads = DrumHeads(keys["pitch"].tolist())
    if not part.instrument.is_drums:
        local_keys = [grid.key_at(tick // TICKS).transposed(shift) for tick in ticks.tolist()]
        heads = Heads(keys["pitch"] + shift, local_keys, part.frets)
        stated = [Mark(marks.tick_at(time, grid), "dynamic", text) for time, text in part.dynamics]
        own_marks += stated or marks.dynamic_marks(np.maximum.accumulate(ticks), keys["velocity"], bars)
        own_marks += marks.pedal_marks(
            part.performance.pedal or [], keys["onset"], ticks, bars[-1].start + bars[-1].length
        )
    ornaments = {
        index: plain.ornaments[number] for index, number in enumerate(plain.numbers) if number in plain.ornaments
    }
    lyrics = lyrics_by_tick([part.notes[number] for number in plain.numbers], ticks.tolist())
    notes = Notes(heads, keys["onset"].tolist(), keys["pitch"].tolist(), shift, ornaments, lyrics)
    staves = [list(staff_in_bars(own, own_clefs, bars, notes)) for own, own_clefs in zip(voices, clefs, strict=True)]
    if part.strings and len(staves) == 1:
        staves.append(list(map(as_tablature, staves[0])))
    is_numbered = part.instrument.track and part.name.startswith(part.instrument.track)  # as a second Violin is
    name = part.name if is_numbered else part.instrument.track or "Piano"
    instrument = part.instrument._replace(
        track=shorten(name, _LONGEST_NAME, placeholder="…") if " " in name[:_LONGEST_NAME] else name[:_LONGEST_NAME]
    )
    return ScorePart(
        instrument, list(map(list, zip(*staves, strict=True))), marks.in_bars(own_marks, bars), part.strings, part.capo
    )
