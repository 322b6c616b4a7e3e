"""The notes that a score's ornaments, grace notes, tremolos and rolled chords stand for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle, islice, pairwise

import numpy as np

from amt_cli.analysis.writing.occupancy import heads_of, line_of
from amt_cli.editing.stating import GRACE_SECONDS
from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.signatures import Key, fifths_of
from amt_cli.music.signs import ORNAMENTS

_QUICK = 0.07  # s for each note of an ornament
_ROLL = 0.03  # s from one note of a rolled chord to the next
_UNMEASURED = 3  # strokes, from which a tremolo is as quick as can be


def with_ornaments_played(part: Part, ruler: Ruler) -> list[Note]:
    """Return the notes that sound. Each keeps the bar in which it is written."""
    sounding = [note for note in part.notes if "cue" not in note.marks]
    by_voice = defaultdict(list)
    for note in sounding:
        by_voice[line_of(note)].append(note)
    notes = [*_of_a_voice(voice, ruler) for voice in by_voice.values()]
    if part.instrument.is_drums:
        return notes
    return [*_ornamented(note, ruler) for note in _rolled(notes)]


def auxiliary(note: Note, key: Key, direction: int) -> int:
    """Return the semitones to an ornament's note above (1) or below (-1)."""
    stated = next((semitones for semitones in note.auxiliaries if semitones * direction > 0), None)
    return stated or (key.neighbour(fifths_of(note.spelling), direction) if note.spelling else 2 * direction)


def _of_a_voice(notes: Sequence[Note], ruler: Ruler) -> Iterator[Note]:
    by_place = defaultdict(list)
    for note in sorted(notes, key=lambda note: (note.bar, note.place)):
        by_place[note.bar, note.place].append(note)
    chords = [_with_graces(together) for together in by_place.values()]
    for chord, following in zip(chords, [*chords[1:], []], strict=True):
        if graces := [note.onset for note in following if note.grace]:
            chord = [_until(note, min(graces)) for note in chord]
        if following and (strokes := _strokes(chord, "tremolo-start")):
            yield from _alternating([chord, following[:]], _stroke_length(chord[0], strokes, ruler))
            following.clear()
        elif strokes := _strokes(chord, "tremolo"):
            yield from _alternating([chord], _stroke_length(chord[0], strokes, ruler))
        else:
            yield from chord


def _until(note: Note, time: float) -> Note:
    """End an ornament where the grace notes after it begin."""
    has_an_ornament = any(mark in ORNAMENTS for head in heads_of(note) for mark in head.marks)
    return note._replace(offset=time) if has_an_ornament and note.onset + _QUICK < time < note.offset else note


def _with_graces(together: Sequence[Note]) -> list[Note]:
    """One grace note without a slash takes its value from the main notes. Others come before them, if they can."""
    graces, main = [note for note in together if note.grace], [note for note in together if not note.grace]
    if not (graces and main):
        return list(together)
    turns, beat = max(note.grace or 0 for note in graces), main[0].onset
    room = min(note.offset for note in main) - beat
    if turns == 1 and "slash" not in graces[0].marks:
        step = room * min(float((graces[0].value or 0) / min(note.length for note in main)), 0.5)
    elif beat < turns * GRACE_SECONDS:
        step = min(GRACE_SECONDS, room / 2 / turns)
    else:
        return list(together)
    on_the_beat = [
        note.moved(beat + step * ((note.grace or 1) - 1), beat + step * (note.grace or 1)) for note in graces
    ]
    return [*(note.moved(beat + step * turns, note.offset) for note in main), *on_the_beat]


def _strokes(chord: Sequence[Note], name: str) -> int:
    marks = (mark.partition(":") for note in chord for mark in note.marks)
    return next((int(strokes) or _UNMEASURED for kind, _, strokes in marks if kind == name), 0)


def _stroke_length(note: Note, strokes: int, ruler: Ruler) -> float:
    """Each stroke halves the value, from a quarter note or from the note's own flags."""
    plain = min(2.0 ** np.floor(np.log2(float(note.value or 1))), 1)
    start = float(ruler.start_of(note))
    return max(
        float(np.ptp(ruler.seconds([start, start + plain / 2**strokes]))), _QUICK if strokes >= _UNMEASURED else _ROLL
    )


def _alternating(chords: Sequence[Sequence[Note]], step: float) -> Iterator[Note]:
    main = [[note for note in chord if not note.grace] for chord in chords]
    yield from (note for chord in chords for note in chord if note.grace)
    if notes := [*chord for chord in main]:
        start, end = min(note.onset for note in notes), max(note.offset for note in notes)
        times = np.linspace(start, end, max(round((end - start) / step), len(main)) + 1).tolist()
        for number, (chord, span) in enumerate(zip(cycle(main), pairwise(times))):
            yield from (
                note.moved(*span).having(marks=(), ties=(), syllables=() if number else note.syllables)
                for note in chord
            )


def _rolled(notes: Sequence[Note]) -> Iterator[Note]:
    chords = defaultdict(list)
    for note in notes:
        if "arpeggio" in note.marks or "arpeggio-down" in note.marks:
            chords[note.onset].append(note)
        else:
            yield note
    for onset, chord in chords.items():
        step = min(_ROLL, (min(note.offset for note in chord) - onset) / (2 * len(chord)))
        in_turn = sorted(chord, key=lambda note: note.pitch, reverse="arpeggio-down" in chord[0].marks)
        yield from (note.moved(onset + turn * step, note.offset) for turn, note in enumerate(in_turn))


def _ornamented(note: Note, ruler: Ruler) -> Iterator[Note]:
    """An ornament begins at the head that has it, and its last note is held to the end."""
    signs = [(head, mark) for head in heads_of(note) for mark in head.marks if mark in ORNAMENTS]
    if not signs or note.bar is None or note.grace:
        yield note
        return
    head, sign = signs[0]
    steps, start = list(ORNAMENTS[sign]), note.onset + (note.offset - note.onset) * float(head.after / note.length)
    if sign.startswith("delayed"):
        start = max(note.offset - len(steps) * _QUICK, (start + note.offset) / 2)
    if sign in ("trill", "shake"):
        pairs = max(round(((note.offset - start) / _QUICK - 1) / 2), 1)
        steps = list(islice(cycle(steps), 2 * pairs + 1))
        quick = (note.offset - start) / len(steps)
    else:
        quick = min(_QUICK, (note.offset - start) / len(steps))
    onsets = [start + number * quick for number in range(len(steps))]
    if start > note.onset:
        steps, onsets = ([0, *steps], [note.onset, *onsets]) if steps[0] else (steps, [note.onset, *onsets[1:]])
    key = ruler.bar(note.bar).key
    for number, (step, span) in enumerate(zip(steps, pairwise([*onsets, note.offset]), strict=True)):
        pitch = min(max(note.pitch + (auxiliary(note, key, step) if step else 0), 0), 127)
        yield note.moved(*span).having(pitch=pitch, syllables=() if number else note.syllables)
