"""A printed score as parts that are played in strict time."""

from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

import numpy as np

from amt_cli.formats.musicxml.elements import CLEFS
from amt_cli.formats.musicxml.reader import PrintedNote, PrintedScore, sounding_shift
from amt_cli.metre.grid import TempoMap
from amt_cli.music.instruments import Instrument, find_instrument, playing_program
from amt_cli.music.note import Note, Syllable
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.music.signatures import Metre
from amt_cli.runtime import report
from amt_cli.settings import DEFAULT_TEMPO

_VELOCITY = 80
# What amt does not carry over, by its element.
_UNREAD = {
    "grace": "grace notes",
    "repeat": "repeats",
    "ornaments": "ornaments",
    "articulations": "articulations",
    "slur": "slurs",
    "dynamics": "dynamics",
    "pedal": "pedal marks",
    "harmony": "chord symbols",
    "words": "directions",
}


def tempo_map(score: PrintedScore) -> TempoMap:
    """A bar that is not as long as its signature says gets one of its own."""
    tempi = sorted(({0.0: DEFAULT_TEMPO} | score.tempi).items())
    quarters = np.array([*(start for start, _ in tempi), tempi[-1][0] + 1])
    seconds = np.r_[0, np.cumsum(np.diff(quarters) * 60 / [tempo for _, tempo in tempi])]
    metres = [(bar.start, Metre.lasting(bar.length, bar.metre)) for bar in score.bars[:-1]]
    metres += [(bar.start, bar.metre) for bar in score.bars[-1:]]
    changes = [next(bars) for _, bars in groupby(metres, key=lambda bar: bar[1])]
    return TempoMap(seconds, quarters, tuple(changes), tuple(score.keys.items()))


def parts_of(score: PrintedScore, times: TempoMap) -> list[Part]:
    if unread := [name for tag, name in _UNREAD.items() if score.root.find(f"part//{tag}") is not None]:
        report.caution(f"its {', '.join(unread)} are left out")
    listed, parts = {entry.get("id"): entry for entry in score.root.iter("score-part")}, []
    for number, element in enumerate(score.root.iterfind("part")):
        if printed := [note for note in score.notes if note.part == number and note.offset > note.onset]:
            instrument = _instrument(listed.get(element.get("id"), element), element, printed)
            parts.append(_part(instrument, printed, times))
    return parts


def _part(instrument: Instrument, printed: Sequence[PrintedNote], times: TempoMap) -> Part:
    spans = times.seconds_at(np.array([(note.onset, note.offset) for note in printed])).tolist()
    notes = []
    for (onset, offset), note in zip(spans, printed, strict=True):
        staff = min(note.staff, 1) if instrument.clef == "grand" else None
        text = "" if note.lyric is None else note.lyric.findtext("text", "").strip()
        ends_word = note.lyric is not None and note.lyric.findtext("syllabic") not in ("begin", "middle")
        syllables = (Syllable(text, ends_word),) if text else ()
        notes.append(Note(onset, offset, note.pitch, _VELOCITY, staff=staff, syllables=syllables))
    return Part(instrument.track, instrument, Performance(notes))


def _instrument(listed: Element, part: Element, printed: Sequence[PrintedNote]) -> Instrument:
    """Its program, name, clef and transposition are the score's."""
    program = listed.findtext("midi-instrument/midi-program", "").strip()
    instrument = playing_program((int(program) - 1) % 128 if program.isdecimal() else 0)
    stated = tuple(part.findtext(f".//clef/{tag}", "0").strip() for tag in ("sign", "line", "clef-octave-change"))
    clef = next((name for name, parts in CLEFS.items() if tuple(map(str, parts)) == stated), "any")
    shift = next(map(sounding_shift, part.iter("transpose")), 0)
    if not any(note.letter for note in printed):
        instrument = find_instrument("drums")
    elif any(note.staff for note in printed):
        instrument = instrument._replace(clef="grand", transposition=-shift)
    else:
        instrument = instrument._replace(clef="any" if clef in ("percussion", "tab") else clef, transposition=-shift)
    return instrument._replace(track=" ".join(listed.findtext("part-name", "").split()) or instrument.track)
