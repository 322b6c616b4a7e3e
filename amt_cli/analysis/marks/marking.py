"""All the marks that are found for a part, when it is written for the first time, or a passage of it anew."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, floor

import numpy as np

from amt_cli.analysis.marks.chords import Chord, chords_of
from amt_cli.analysis.marks.dynamics import beyond_hairpins, by_beat, find_accents, find_dynamics, find_hairpins
from amt_cli.analysis.marks.pace import find_pauses, find_slowings, paces_of
from amt_cli.analysis.marks.slurs import find_slurs
from amt_cli.analysis.writing.drafting import is_new
from amt_cli.analysis.writing.stems import Stem
from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.signs import Direction

_FEWEST_OF_A_PASSAGE = 3  # notes


def with_touch(line: Part, stems: Sequence[Stem], ruler: Ruler, is_alone: bool) -> Part:
    """Mark how loudly a line was played. One that `is_alone` may get hairpins, accents and slurs too."""
    if line.instrument.is_drums or not (chords := chords_of(line.notes, ruler)):
        return line
    directions, spans = list(line.directions), list(line.spans)
    is_heard_well = is_alone and any(stem.slurring[1] for stem in stems)
    beats, is_sequenced = by_beat(chords), ruler.grid.is_exact
    if is_heard_well and not (is_sequenced or any(span.kind == "slur" for span in spans)):
        spans += find_slurs(stems)
    if not any(each.kind == "dynamic" for each in directions):
        hairpins = list(find_hairpins(beats)) if is_heard_well else []
        directions += beyond_hairpins(find_dynamics(beats, is_sequenced, is_heard_well), hairpins)
        spans += (hairpin.span for hairpin in hairpins)
        line = _with_mark(line, find_accents(chords), "accent") if is_heard_well else line
    return replace(line, directions=directions, spans=spans)


def with_pace(lines: Sequence[Part], ruler: Ruler) -> list[Part]:
    """Put fermatas in every line, and the words for slowing down in the first."""
    chords = chords_of((note for line in lines for note in line.notes), ruler)
    pauses = find_pauses(chords)
    marked = [_with_fermatas(line, [chords[number : number + 2] for number in pauses], ruler) for line in lines]
    words = list(_slowing_words(chords, pauses, ruler)) if len(chords) > 1 else []
    return [replace(line, directions=[*line.directions, *words]) for line in marked[:1]] + marked[1:]


def with_new_pauses(lines: Sequence[Part], read: Sequence[Note], ruler: Ruler) -> list[Part]:
    """Put fermatas in a passage that is written anew. The notes that were `read` for it are as they were before."""
    new, near = {note.id for note in read if is_new(note)}, {note.id for note in read}
    if len(new) < _FEWEST_OF_A_PASSAGE:
        return list(lines)
    chords = chords_of((note for line in lines for note in line.notes if note.id in near), ruler)
    held = (number for number in find_pauses(chords) if all(note.id in new for note in chords[number].notes))
    pauses = [chords[number : number + 2] for number in held]
    return [_with_fermatas(line, pauses, ruler) for line in lines]


def _slowing_words(chords: Sequence[Chord], pauses: Sequence[int], ruler: Ruler) -> Iterator[Direction]:
    """Each stands over a chord. The beats of a pause count as those before it."""
    places = np.array([chord.beat for chord in chords])
    if not len(beats := np.arange(ceil(places[0]), floor(places[-1]))):
        return
    paces = paces_of(ruler.grid, beats)
    for number in pauses:
        first, stop = max(floor(places[number]) - beats[0], 1), ceil(places[number + 1]) - beats[0]
        paces[first:stop] = paces[min(first, len(paces)) - 1]
    for start, _, a_tempo in find_slowings(paces, int(beats[0])):
        for beat, words in (start, "rit."), (a_tempo, "a tempo"):
            if beat is not None:
                bar, place, *_ = chords[int(places.searchsorted(beat))]
                yield Direction(
                    bar, place, "words", words, side="above", style="italic", is_for_all=True, is_found=True
                )


def _with_fermatas(line: Part, pauses: Sequence[Sequence[Chord]], ruler: Ruler) -> Part:
    """Each staff gets one on the last of its notes to begin before the pause, or on its rest. A pause is two chords."""
    main = [note for note in line.notes if note.is_main] if pauses else []
    starts = np.array([ruler.start_of(note) for note in main], float)
    staves = np.array([note.staff or 0 for note in main])
    stops, held, on_rests = starts + [float(note.length) for note in main], [], []
    for last, following in pauses if main else ():
        began, ended = (float(ruler.quarters(*chord[:2])) for chord in (last, following))
        for staff in range(line.staves):
            before = np.flatnonzero((staves == staff) & (starts <= began))
            sounding = before[stops[before] > ended - 1e-6]
            if len(sounding):
                held.append(max((main[row] for row in sounding), key=lambda note: (ruler.start_of(note), note.pitch)))
            else:
                ends = [ruler.start_of(main[row]) + main[row].length for row in before[stops[before] > began]]
                place = ruler.locate(max([ruler.quarters(*last[:2]), *ends]))
                on_rests.append(Direction(*place, "fermata", staff=staff, is_found=True))
    return replace(_with_mark(line, held, "fermata"), directions=[*line.directions, *on_rests])


def _with_mark(line: Part, notes: Sequence[Note], mark: str) -> Part:
    wanted = {note.id for note in notes if "marks" not in note.stated and mark not in note.marks}
    if not wanted:
        return line
    return line.with_notes(note.having(marks=(*note.marks, mark)) if note.id in wanted else note for note in line.notes)
