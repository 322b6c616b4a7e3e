"""A first reading of how a part's notes are written: their ornaments, hands, places, values and voices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.expression.ornaments import Ornament, Plain, without_ornaments
from amt_cli.analysis.metre.rhythm import Rhythm
from amt_cli.analysis.writing.graces import find_graces, leads_in, starts_with_graces
from amt_cli.analysis.writing.note_features import reading_order
from amt_cli.analysis.writing.placing import placed_notes, release_ticks, rhythm_of
from amt_cli.analysis.writing.single_lines import line_as_written, strokes_as_written
from amt_cli.analysis.writing.staves import left_hand
from amt_cli.analysis.writing.stems import Stem, stem_of, with_articulation, with_marks
from amt_cli.analysis.writing.values import likely_ends
from amt_cli.analysis.writing.voices import find_voices
from amt_cli.analysis.writing.writing_net import IS_GRACE, IS_LEFT, answers_for
from amt_cli.music.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.part import BASS, GUITAR, VOICE, Part, song_role
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.model import shipped_weights
from amt_cli.runtime.arrays import Array

_WIDEST_ON_ONE_STAFF = 30  # semitones that a part of no fixed clef may span

_Graces = dict[int, list[int]]  # the rows of grace notes, by the row of their main note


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
    rhythm = rhythm_of(keys, grid, is_loose or part.instrument.is_drums)
    if part.instrument.is_drums:
        return Draft([stem_of(written, main) for written in strokes_as_written(rhythm)], {})

    may_be_a_grace = np.array([not is_literal and is_new(note) and note.id not in ornaments for note in main])
    if is_loose and not grid.is_exact and part.staves == 1:
        stems, graces = _in_one_line(main, keys, rhythm, may_be_a_grace)
    else:
        stems, graces = _in_voices(part, main, keys, rhythm, may_be_a_grace)
    for row, rows in graces.items():
        ornament, others = ornaments.get(main[row].id, (Ornament(None, []), []))
        ornaments[main[row].id] = ornament, [*(main[each] for each in rows), *others]
    return Draft(stems, ornaments)


def _in_one_line(
    main: Sequence[Note], keys: NoteTable, rhythm: Rhythm, may_be_a_grace: Array
) -> tuple[list[Stem], _Graces]:
    """Write a singer's or a guitar's notes. The network has learned from pianos, so it is not asked."""
    graces = _graces(main, keys, may_be_a_grace & leads_in(keys), np.zeros(len(keys), int))
    rows = _without(np.arange(len(keys)), graces)
    rhythm = rhythm._replace(onsets=np.maximum.accumulate(starts_with_graces(rhythm.onsets, graces)[rows]))
    main, keys = [main[row] for row in rows], keys[rows]
    line = line_as_written(rhythm, release_ticks(keys, rhythm.grid))
    return [with_marks(stem_of(written, main), keys[written.numbers], is_short) for written, is_short in line], graces


def _in_voices(
    part: Part, main: Sequence[Note], keys: NoteTable, rhythm: Rhythm, may_be_a_grace: Array
) -> tuple[list[Stem], _Graces]:
    """Write notes as the network says, on one staff or two."""
    placed, has_two_staves = placed_notes(keys, rhythm), _has_two_staves(part, keys)
    answers = answers_for(placed, has_two_staves, shipped_weights("writing"))
    staves = _staves(part, main, placed, answers) if has_two_staves else np.zeros(len(main), int)
    graces = _graces(main, keys, may_be_a_grace & (answers[IS_GRACE] > 0), staves)
    placed["start"] = starts_with_graces(placed["start"], graces)

    order, stems = _without(reading_order(placed), graces), []
    onsets = np.unique(placed["start"][order])
    for staff in np.unique(staves[order]).tolist():
        rows = order[staves[order] == staff]
        ends = likely_ends(placed[rows], answers[:, rows], rhythm, onsets, has_two_staves)
        for written in find_voices(placed[rows], ends, answers[:, rows]):
            own = rows[written.numbers]
            stem = stem_of(written._replace(numbers=own.tolist()), main, staff if has_two_staves else None)
            stems.append(with_articulation(stem, placed[own], answers[:, own]))
    return stems, graces


def _graces(main: Sequence[Note], keys: NoteTable, may_be_one: Array, staves: Array) -> _Graces:
    return {row: rows for row, rows in find_graces(keys, may_be_one, staves).items() if is_new(main[row])}


def _without(rows: Array, graces: _Graces) -> Array:
    return rows[~np.isin(rows, [*own for own in graces.values()])]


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


def _has_two_staves(part: Part, keys: NoteTable) -> bool:
    is_free = part.instrument.clef == "any" and all(map(is_new, part.notes))
    return part.staves > 1 or (is_free and np.ptp(np.quantile(keys["pitch"], (0.05, 0.95))) > _WIDEST_ON_ONE_STAFF)


def _staves(part: Part, main: Sequence[Note], placed: NoteTable, answers: Array) -> Array:
    """Give each note's staff: the one that it has, or else the hand that the network gives it."""
    is_left = np.full(len(main), part.hand == "left") if part.hand else left_hand(placed, answers[IS_LEFT])
    return np.array(
        [found if note.staff is None else note.staff for note, found in zip(main, is_left, strict=True)], int
    )
