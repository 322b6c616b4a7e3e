"""Finding what is written of each note. Whatever a note already has stays as it is, so each thing is found once."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from amt_cli.analysis.marks.marking import with_new_pauses, with_pace, with_touch
from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.steps import with_grid, with_guessed_releases
from amt_cli.analysis.writing import barring
from amt_cli.analysis.writing.drafting import Draft, draft_of, is_new
from amt_cli.analysis.writing.hands import with_hands_joined, with_hands_paired
from amt_cli.analysis.writing.occupancy import Occupancy
from amt_cli.analysis.writing.spelling import with_spellings
from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note, without_written_form
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece

_CONTEXT = 8.0  # s either side of a note, whose notes are read with it
_GRACE_VALUE = Fraction(1, 2)


def notated(piece: AnyPiece) -> AnyPiece:
    """Return the piece with its bars, and with the written form of every note."""
    piece = with_grid(piece)
    is_first_time = not piece.bars
    if is_first_time:
        parts = with_hands_paired(list(map(without_places, piece.all_parts)))
        piece = with_guessed_releases(piece.with_all_parts(parts))
    is_written = not is_first_time and all(part.is_written for part in piece.all_parts)
    grid, lines = piece.grid, [] if is_written else with_hands_joined(list(map(_without_orphans, piece.all_parts)))
    assert grid
    drafts = {line: draft_of(line, notes, grid) for line in lines if (notes := _to_be_read(line))}

    stems = [stem for draft in drafts.values() for stem in draft.stems if any(map(_lacks_rhythm, stem.notes))]
    beats = [tick / TICKS for stem in stems for tick in stem[:2]]
    beats += (
        [] if piece.stated.is_a_score else [edge for beat in barring.symbol_beats(piece) for edge in (beat, beat + 1)]
    )
    if beats or is_first_time:
        piece = barring.with_bars_over(piece, min(beats, default=0), max(beats, default=1))
    piece = _with_lines(piece, lines, drafts)
    if any(note.value for stem in stems for note in stem.notes):  # a value that was kept may reach further
        piece = barring.with_bars_to_the_end(piece)
    if is_first_time or piece.bars[0].number < 0:
        piece = barring.renumbered(piece)
    return with_spellings(piece)


def without_places(part: Part) -> Part:
    """Forget where a part's notes and signs stood among another piece's bars."""

    def unplaced(note: Note) -> Note:
        return note if note.place is None else without_written_form(note, note.stated - {"place", "value"} | {"staff"})

    return replace(_without_found_signs(part).with_notes(map(unplaced, part.notes)), directions=(), tuplets=())


def _lacks_rhythm(note: Note) -> bool:
    return note.place is None or note.value is None or note.voice is None


def _without_orphans(part: Part) -> Part:
    """Let the notes of an ornament stand for themselves once its main note has gone."""
    main = {note.id for note in part.notes if note.is_main}

    def is_an_orphan(note: Note) -> bool:
        if note.grace:
            return not main and _lacks_rhythm(note)
        return note.ornament_of is not None and note.ornament_of not in main

    if not any(map(is_an_orphan, part.notes)):
        return part
    return part.with_notes(without_written_form(note, {"staff"}) if is_an_orphan(note) else note for note in part.notes)


def _to_be_read(part: Part) -> list[Note]:
    """Return the main notes that lack something, with those around them."""
    main, needs_staves = [note for note in part.notes if note.is_main], part.staves > 1
    lacking = np.array([note.onset for note in main if _lacks_rhythm(note) or (needs_staves and note.staff is None)])
    onsets = np.array([note.onset for note in main])
    is_near = np.searchsorted(lacking, onsets + _CONTEXT) > np.searchsorted(lacking, onsets - _CONTEXT)
    return [note for note, near in zip(main, is_near.tolist(), strict=True) if near]


def _with_lines(piece: AnyPiece, lines: Sequence[Part], drafts: dict[Part, Draft]) -> AnyPiece:
    """Write each draft into the piece, and mark the lines that are new. A keyboard's two tracks share one."""
    if not drafts and not any(_lacks_rhythm(note) for line in lines for note in line.notes):
        return piece
    sounding = [line for line in lines if line.notes]
    are_new = [all(map(is_new, line.notes)) for line in sounding]
    written = []
    for line, is_a_new_line in zip(sounding, are_new, strict=True):
        draft = drafts.get(line, Draft([], {}))
        changed = {note.id: note for note in _as_drafted(line, draft, piece.ruler)} if line in drafts else {}
        changed |= {note.id: note for note in _followers([changed.get(note.id, note) for note in line.notes])}
        whole = line.with_notes(changed.get(note.id, note) for note in line.notes)
        if is_a_new_line:
            whole = with_touch(_without_found_signs(whole), draft.stems, piece.ruler, is_alone=len(sounding) == 1)
        written.append(whole)
    if all(are_new):
        written = with_pace(written, piece.ruler)
    else:
        read = [note for draft in drafts.values() for stem in draft.stems for note in stem.notes]
        written = with_new_pauses(written, read, piece.ruler)
    line_of = {note.id: line for line in written for note in line.notes}
    return piece.with_all_parts(
        _share_of(line_of[part.notes[0].id], part) if part.notes else part for part in piece.all_parts
    )


def _without_found_signs(part: Part) -> Part:
    directions = [each for each in part.directions if not each.is_found]
    return replace(part, directions=directions, spans=[span for span in part.spans if not span.is_found])


def _share_of(line: Part, part: Part) -> Part:
    """Give a part its notes from the line that it belongs to. The signs that were found go with the first note."""
    part = part.with_notes(line.by_id[note.id or 0] for note in part.notes)
    if len(line.notes) == len(part.notes):
        return replace(part, directions=line.directions, spans=line.spans)
    part, has_the_first = _without_found_signs(part), line.notes[0].id in part.by_id
    directions = [*part.directions, *(each for each in line.directions if each.is_found and has_the_first)]
    spans = [*part.spans, *(span for span in line.spans if span.is_found and span.start.note in part.by_id)]
    return replace(part, directions=directions, spans=spans)


def _as_drafted(part: Part, draft: Draft, ruler: Ruler) -> Iterator[Note]:
    """Fill in what the notes lack. One that the draft puts on a stem with a written note takes that one's form."""
    occupancy = Occupancy()
    for note in (note for note in part.notes if not _lacks_rhythm(note)):
        occupancy.take_heads(note, ruler.start_of(note))
    starts, stops = (ruler.on_beats([getattr(stem, end) / TICKS for stem in draft.stems]) for end in ("start", "stop"))
    placed = {stem.start: note for stem in draft.stems for note in stem.notes if note.place is not None}
    for stem, start, stop in zip(draft.stems, starts, stops, strict=True):
        value, voice = stop - start, stem.voice
        if fellow := next((note for note in stem.notes if not _lacks_rhythm(note)), None):
            start, value, voice = ruler.start_of(fellow), fellow.length, fellow.voice or voice
        elif stem.start in placed:
            start = ruler.start_of(placed[stem.start])
        bar, place = ruler.locate(start)
        heads: dict[int, Note] = {}
        for note in stem.notes:
            if not _lacks_rhythm(note):
                yield from [note.having(staff=stem.staff)] if note.staff is None and stem.staff is not None else []
                continue
            found = {"bar": bar, "place": place, "value": value, "staff": stem.staff, "voice": voice}
            filled = note.having(**{name: each for name, each in found.items() if getattr(note, name) is None})
            if is_new(note) and "marks" not in note.stated:
                filled = filled.having(marks=tuple(dict.fromkeys((*note.marks, *stem.marks))))
            if is_new(note) and note.pitch in heads:  # a key was struck twice within one written place
                filled = filled.having(ornament_of=heads[note.pitch].id)
            else:
                heads[note.pitch] = filled = occupancy.seated(filled, ruler.start_of(filled))
            yield from _with_its_ornament(filled, draft)


def _with_its_ornament(main: Note, draft: Draft) -> Iterator[Note]:
    if main.id not in draft.ornaments:
        yield main
        return
    ornament, others = draft.ornaments[main.id]
    if ornament.sign:
        head = main.id if main.has_a_head else main.ornament_of
        marks = main.marks if "marks" in main.stated else tuple(dict.fromkeys((*main.marks, ornament.sign)))
        yield main.having(marks=marks, auxiliaries=(ornament.semitones,))
        yield from (_with_the_form_of(main, note).having(ornament_of=head) for note in others)
    else:
        yield main
        for turn, note in enumerate(others, 1):
            value, marks = (_GRACE_VALUE, ("slash",)) if len(others) == 1 else (_GRACE_VALUE / 2, ())
            yield _with_the_form_of(main, note).having(grace=turn, value=value, marks=marks)


def _with_the_form_of(main: Note, note: Note) -> Note:
    return note.having(**{name: getattr(main, name) for name in ("bar", "place", "value", "staff", "voice")})


def _followers(notes: Sequence[Note]) -> Iterator[Note]:
    """Complete the grace notes and the notes of ornaments that lack something, from the notes that they go with."""
    lacking = [note for note in notes if not note.is_main and _lacks_rhythm(note)]
    main = [note for note in notes if note.is_main] if lacking else []
    by_id, onsets = {note.id: note for note in main}, [note.onset for note in main]
    for note in lacking:
        later = main[min(bisect_left(onsets, note.onset), len(main) - 1) :]
        following = next((other for other in later if note.staff in (None, other.staff)), later[0])
        filled = _with_the_form_of(by_id.get(note.ornament_of, following), note)
        own = {
            name: getattr(note, name)
            for name in ("value", "staff", "voice")
            if note.grace and getattr(note, name) is not None
        }
        yield filled.having(**own)
