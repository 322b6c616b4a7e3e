"""A first reading of how a part's notes are written: their ornaments, hands, places, values and voices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.expression.ornaments import Ornament, Plain, without_ornaments
from amt_cli.analysis.metre.polyrhythm import with_polyrhythms
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.analysis.writing.hands import left_hand
from amt_cli.analysis.writing.voices import Played, Written, find_voices, strokes_as_written
from amt_cli.music.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.part import BASS, GUITAR, VOICE, Part, song_role
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.model import shipped_weights
from amt_cli.runtime.arrays import Array

SWUNG_HALF = 2 / 3  # of a beat
_PEDALLED = 0.05  # s by which a note's sound must outlast its key for the pedal to have held it
_WIDEST_ON_ONE_STAFF = 30  # semitones that a part of no fixed clef may span
_ROLL = 0.055  # s over which the notes of a chord must be spread, from the bottom up
_EXACT_DIVISIONS, _ON_A_SLOT = (12, 16, 5, 7), 0.003  # of a beat; and the beats within which a note lies on one


class Stem(NamedTuple):
    """Main notes that begin and end together in one voice."""

    start: int  # ticks from the grid's first beat
    stop: int
    staff: int | None
    voice: int
    notes: list[Note]
    marks: tuple[str, ...]


class Draft(NamedTuple):
    stems: list[Stem]
    ornaments: dict[int | None, tuple[Ornament, list[Note]]]  # by the id of the main note, each with its other notes


def is_new(note: Note) -> bool:
    return note.place is None and note.value is None


def draft_of(part: Part, notes: Sequence[Note], grid: Grid) -> Draft:
    """Read some main notes of a part, which are by onset. Only those that are new can turn out to be ornaments."""
    plain = _plain(part, notes, grid)
    main, keys = [notes[number] for number in plain.numbers], note_table(plain.notes)
    ornaments = {
        notes[number].id: (ornament, [notes[other] for other in ornament.others])
        for number, ornament in plain.ornaments.items()
    }
    is_loose = song_role(part) in (VOICE, GUITAR, BASS)
    rhythm = _rhythm(keys, grid, is_loose or part.instrument.is_drums)
    if part.instrument.is_drums:
        strokes = strokes_as_written(rhythm.onsets.tolist())
        return Draft(
            [Stem(each.start, each.stop, None, 1, [main[n] for n in each.numbers], ()) for each in strokes], {}
        )

    is_pedalled = [note.offset > note.finger_release + _PEDALLED for note in main]
    columns = rhythm.onsets.tolist(), _release_ticks(keys, grid).tolist(), keys["pitch"].tolist(), is_pedalled
    played = list(map(Played, *columns, range(len(main))))
    staves, stems = _staves(part, main, keys), []
    for staff in dict.fromkeys(staves):
        on_the_staff = [note for note in played if staves[note.number] == staff]
        for written in find_voices(on_the_staff, rhythm, may_hold=grid.is_exact or not is_loose):
            chord = [main[number] for number in written.numbers]
            stems.append(Stem(written.start, written.stop, staff, written.voice, chord, _marks(written, keys)))
    return Draft(stems, ornaments)


def _plain(part: Part, notes: Sequence[Note], grid: Grid) -> Plain:
    fingered = [Note(note.onset, note.finger_release, note.pitch, note.velocity) for note in notes]
    is_literal = grid.is_exact or part.instrument.is_drums or part.strings or part.has_lyrics
    new = [] if is_literal else [number for number, note in enumerate(notes) if is_new(note)]
    found = without_ornaments([fingered[number] for number in new])
    rows = [(key, new[number]) for key, number in zip(found.notes, found.numbers, strict=True)]
    rows += [(fingered[number], number) for number in sorted(set(range(len(notes))) - set(new))]
    rows.sort(key=lambda row: row[0].onset)
    ornaments = {
        new[number]: ornament._replace(others=[new[other] for other in ornament.others])
        for number, ornament in found.ornaments.items()
    }
    return Plain([key for key, _ in rows], [number for _, number in rows], ornaments)


def _rhythm(keys: NoteTable, grid: Grid, is_loose: bool) -> Rhythm:
    """A player's lines mostly share one rhythm. A sequencer's notes are each taken at their word."""
    rhythm = find_rhythm(keys["onset"], keys["offset"], grid, is_loose)
    if grid.is_exact:
        positions, ticks = grid.positions(keys["onset"]), rhythm.onsets
        for count in reversed(_EXACT_DIVISIONS):
            slots = np.round(positions * count)
            ticks = np.where(np.abs(slots / count - positions) < _ON_A_SLOT, slots * (TICKS // count), ticks)
        rhythm = Rhythm.of(np.maximum.accumulate(ticks).astype(int), grid)
    elif not (is_loose or grid.swing):
        rhythm = with_polyrhythms(keys, rhythm)
    return rhythm.straightened() if grid.swing else rhythm


def _release_ticks(keys: NoteTable, grid: Grid) -> Array:
    places = grid.written_positions(keys["offset"])
    return TICKS * (places // 1 + np.interp(places % 1, (0, SWUNG_HALF, 1), (0, 0.5, 1)) if grid.swing else places)


def _staves(part: Part, main: Sequence[Note], keys: NoteTable) -> list[int | None]:
    """Give each note's staff: the one that it has, or else the hand that the network gives it."""
    is_free = part.instrument.clef == "any" and all(map(is_new, part.notes))
    is_wide = is_free and np.ptp(np.quantile(keys["pitch"], (0.05, 0.95))) > _WIDEST_ON_ONE_STAFF
    if part.staves == 1 and not is_wide:
        return [None] * len(main)
    staves = [note.staff for note in main]
    if None in staves:
        is_left = np.full(len(main), part.hand == "left") if part.hand else left_hand(keys, shipped_weights("hands"))
        return [int(found) if staff is None else staff for staff, found in zip(staves, is_left.tolist(), strict=True)]
    return staves


def _marks(written: Written, keys: NoteTable) -> tuple[str, ...]:
    onsets = np.sort(keys[written.numbers], order="pitch")["onset"].tolist() if len(written.numbers) > 2 else [0]
    is_rolled = onsets == sorted(onsets) and onsets[-1] - onsets[0] > _ROLL
    return ("staccato",) * written.is_staccato + ("arpeggio",) * is_rolled
