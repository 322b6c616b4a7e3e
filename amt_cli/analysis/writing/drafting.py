"""A first reading of how a part's notes are written: their ornaments, hands, places, values and voices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.expression.ornaments import Ornament, Plain, without_ornaments
from amt_cli.analysis.metre.polyrhythm import with_polyrhythms
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.analysis.writing.graces import find_graces, starts_with_graces
from amt_cli.analysis.writing.note_features import PLACED_NOTE, reading_order
from amt_cli.analysis.writing.single_lines import line_as_written, strokes_as_written
from amt_cli.analysis.writing.staves import left_hand
from amt_cli.analysis.writing.values import likely_ends
from amt_cli.analysis.writing.voices import Written, find_voices
from amt_cli.analysis.writing.writing_net import ENDS_A_SLUR, IS_GRACE, IS_LEFT, IS_SLURRED, IS_STACCATO, answers_for
from amt_cli.music.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.part import BASS, GUITAR, VOICE, Part, song_role
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.model import shipped_weights
from amt_cli.runtime.arrays import Array, sigmoid

SWUNG_HALF = 2 / 3  # of a beat
_DETACHED = 0.6  # the share of its value for which a note sounds, under which it is not slurred
_STACCATO_CHANCES = 0.1, 0.8  # between which the share that a staccato may sound for rises from nothing to that
_SHORTEST_STACCATO = 0.16  # s of a value; a quicker note is short anyway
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
    marks: tuple[str, ...] = ()
    slurring: tuple[float, float] = 0, 0  # the chances that a slur goes on from it, and that one ends on it


class Draft(NamedTuple):
    stems: list[Stem]
    ornaments: dict[int | None, tuple[Ornament, list[Note]]]  # by the id of the main note, each with its other notes


def is_new(note: Note) -> bool:
    return note.place is None and note.value is None


def draft_of(part: Part, notes: Sequence[Note], grid: Grid) -> Draft:
    """Read some main notes of a part, which are by onset. Only those that are new can turn out to be ornaments."""
    is_literal = grid.is_exact or part.instrument.is_drums or bool(part.strings) or part.has_lyrics
    plain = _plain(notes, is_literal)
    main, keys = [notes[number] for number in plain.numbers], note_table(plain.notes)
    ornaments = {
        notes[number].id: (ornament, [notes[other] for other in ornament.others])
        for number, ornament in plain.ornaments.items()
    }
    is_loose = song_role(part) in (VOICE, GUITAR, BASS)
    rhythm = _rhythm(keys, grid, is_loose or part.instrument.is_drums)
    if part.instrument.is_drums:
        return Draft([_stem(written, main) for written in strokes_as_written(rhythm)], {})
    if is_loose and not grid.is_exact and part.staves == 1:
        line = line_as_written(rhythm, _release_ticks(keys, grid))
        return Draft(
            [_stem(each, main, marks=_marks(keys[each.numbers], is_short)) for each, is_short in line], ornaments
        )

    placed, has_two_staves = _placed(keys, rhythm), _has_two_staves(part, keys)
    answers = answers_for(placed, has_two_staves, shipped_weights("writing"))
    staves = _staves(part, main, placed, answers) if has_two_staves else np.zeros(len(main), int)
    may_be_a_grace = [not is_literal and is_new(note) and note.id not in ornaments for note in main]
    graces = find_graces(placed, may_be_a_grace & (answers[IS_GRACE] > 0), staves)
    graces = {row: rows for row, rows in graces.items() if is_new(main[row])}
    for row, rows in graces.items():
        ornament, others = ornaments.get(main[row].id, (Ornament(None, []), []))
        ornaments[main[row].id] = ornament, [*(main[each] for each in rows), *others]
    placed["start"] = starts_with_graces(placed["start"], graces)

    order, stems = reading_order(placed), []
    order = order[~np.isin(order, [row for rows in graces.values() for row in rows])]
    onsets = np.unique(placed["start"][order])
    for staff in np.unique(staves[order]).tolist():
        rows = order[staves[order] == staff]
        ends = likely_ends(placed[rows], answers[:, rows], rhythm, onsets, has_two_staves)
        for written in find_voices(placed[rows], ends, answers[:, rows]):
            written = written._replace(numbers=rows[written.numbers].tolist())
            stem = _stem(written, main, staff if has_two_staves else None)
            stems.append(_with_touch(stem, placed[written.numbers], answers[:, written.numbers]))
    return Draft(stems, ornaments)


def _stem(written: Written, main: Sequence[Note], staff: int | None = None, marks: tuple[str, ...] = ()) -> Stem:
    return Stem(written.start, written.stop, staff, written.voice, [main[row] for row in written.numbers], marks)


def _with_touch(stem: Stem, notes: NoteTable, answers: Array) -> Stem:
    """Add what the network says of its articulation, as far as the sound bears that out."""
    switches = sigmoid(answers[[IS_STACCATO, IS_SLURRED, ENDS_A_SLUR]].mean(axis=1)).tolist()
    (is_staccato, is_slurred, ends_a_slur), beats = switches, (stem.stop - stem.start) / TICKS
    due, sounding = beats * notes["period"][0], min(note.offset - note.onset for note in stem.notes)
    is_detached = sounding < _DETACHED * due
    is_short_enough = sounding < np.interp(is_staccato, _STACCATO_CHANCES, (0, _DETACHED)) * due
    marks = _marks(notes, is_short_enough and due > _SHORTEST_STACCATO and beats <= 1)
    return stem._replace(marks=marks, slurring=(0 if is_detached else is_slurred, ends_a_slur))


def _plain(notes: Sequence[Note], is_literal: bool) -> Plain:
    fingered = [Note(note.onset, note.finger_release, note.pitch, note.velocity) for note in notes]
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


def _placed(keys: NoteTable, rhythm: Rhythm) -> NoteTable:
    grid, placed = rhythm.grid, np.zeros(len(keys), PLACED_NOTE)
    placed[list(Note._fields)], placed["start"], placed["release"] = keys, rhythm.onsets, _release_ticks(keys, grid)
    beats = rhythm.onsets // TICKS
    lines = np.array(grid.bar_lines(beats.min(), beats.max() + 1))
    bar_of = lines.searchsorted(beats, "right") - 1
    placed["in_bar"], placed["bar"] = rhythm.onsets - TICKS * lines[bar_of], TICKS * np.diff(lines)[bar_of]
    placed["is_compound"] = np.array([grid.metre_at(line).is_compound for line in lines.tolist()])[bar_of]
    placed["period"] = grid.seconds(beats + 1.0) - grid.seconds(beats)
    return placed


def _has_two_staves(part: Part, keys: NoteTable) -> bool:
    is_free = part.instrument.clef == "any" and all(map(is_new, part.notes))
    return part.staves > 1 or (is_free and np.ptp(np.quantile(keys["pitch"], (0.05, 0.95))) > _WIDEST_ON_ONE_STAFF)


def _staves(part: Part, main: Sequence[Note], placed: NoteTable, answers: Array) -> Array:
    """Give each note's staff: the one that it has, or else the hand that the network gives it."""
    is_left = np.full(len(main), part.hand == "left") if part.hand else left_hand(placed, answers[IS_LEFT])
    return np.array(
        [found if note.staff is None else note.staff for note, found in zip(main, is_left, strict=True)], int
    )


def _marks(chord: NoteTable, is_staccato: bool) -> tuple[str, ...]:
    is_a_chord = len(chord) > 2 and np.median(np.diff(np.sort(chord["pitch"]))) > 2
    onsets = chord["onset"][chord["pitch"].argsort()].tolist() if is_a_chord else [0]
    is_rolled = onsets == sorted(onsets) and onsets[-1] - onsets[0] > _ROLL
    return ("staccato",) * bool(is_staccato) + ("arpeggio",) * is_rolled
