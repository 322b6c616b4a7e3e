"""A printed score as a piece that is played in strict time."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from xml.etree.ElementTree import Element

import numpy as np

from amt_cli.formats.musicxml.elements import CLEFS
from amt_cli.formats.musicxml.reader import PrintedNote, PrintedScore, sounding_shift
from amt_cli.formats.musicxml.symbols import chord_label, syllables, verse_names
from amt_cli.music.chord_spans import from_changes
from amt_cli.music.grid import TempoMap
from amt_cli.music.instrument_names import named_instruments
from amt_cli.music.instruments import Instrument, find_instrument, playing_program
from amt_cli.music.note import DECIMALS, Fret, Note
from amt_cli.music.part import DYNAMICS, Dynamic, Part
from amt_cli.music.performance import Performance
from amt_cli.music.piece import Piece, Stated
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.section import from_marks
from amt_cli.music.signatures import Metre
from amt_cli.runtime import report
from amt_cli.runtime.files.text import printable
from amt_cli.settings import DEFAULT_TEMPO

_VELOCITY = 80  # until a dynamic says otherwise
_WITH_ITS_NOTE = 0.001  # s
_LOWEST_ON_A_GUITAR = 33  # MIDI pitch
_MODES = ("major", "ionian", "minor", "aeolian")
# What amt does not carry over, by its element.
_UNREAD = {
    "grace": "grace notes",
    "cue": "cue notes",
    "repeat": "repeats",
    "ornaments": "ornaments",
    "accent": "accents",
    "strong-accent": "accents",
    "tenuto": "tenutos",
    "fermata": "fermatas",
    "slur": "slurs",
    "wedge": "hairpins",
    "pedal": "pedal marks",
    "words": "directions",
}


def as_piece(score: PrintedScore) -> Piece:
    times, texts = tempo_map(score), score.root.findtext
    piece = Piece(
        all_parts=_parts(score, times),
        title=printable(texts("work/work-title") or texts("movement-title") or ""),
        composer=printable(texts("identification/creator[@type='composer']") or ""),
    )
    changes, marks = [], []
    for start, _, element, transposition in score.directions:
        time = round(float(times.seconds_at(np.array(start))), DECIMALS)
        if element.tag == "harmony":
            if label := chord_label(element, transposition):
                changes.append((time, label))
            else:
                report.caution("chord symbols of a kind that amt does not know are left out")
        marks += [(time, name) for mark in element.iter("rehearsal") if (name := printable(mark.text or ""))]
    chords, sections = from_changes(changes, piece.end), from_marks(marks, piece.end)
    is_swung = score.root.find("part//sound/swing/first") is not None
    stated = Stated(times, chords=tuple(chord.start for chord in chords), swing=is_swung or None)
    return replace(piece, chords=chords or None, sections=sections or None, stated=stated)


def tempo_map(score: PrintedScore) -> TempoMap:
    """The score's tempi and signatures. A bar that is not as long as its signature says gets one of its own."""
    tempi = sorted(({0.0: DEFAULT_TEMPO} | score.tempi).items())
    quarters = np.array([*(start for start, _ in tempi), tempi[-1][0] + 1])
    seconds = np.r_[0, np.cumsum(np.diff(quarters) * 60 / [tempo for _, tempo in tempi])]
    metres = [(bar.start, Metre.lasting(bar.length, bar.metre)) for bar in score.bars[:-1]]
    metres += [(bar.start, bar.metre) for bar in score.bars[-1:]]
    changes = [next(bars) for _, bars in groupby(metres, key=lambda bar: bar[1])]
    has_modes = any(mode.text in _MODES for mode in score.root.iterfind("part//key/mode"))
    return TempoMap(seconds, quarters, tuple(changes), tuple(score.keys.items()), has_modes)


def _parts(score: PrintedScore, times: TempoMap) -> list[Part]:
    if unread := dict.fromkeys(name for tag, name in _UNREAD.items() if _has(score, tag)):
        report.caution(f"its {', '.join(unread)} are left out")
    listed, parts = {entry.get("id"): entry for entry in score.root.iter("score-part")}, []
    for number, element in enumerate(score.root.iterfind("part")):
        if printed := [note for note in score.notes if note.part == number and note.offset > note.onset]:
            instrument = _instrument(listed.get(element.get("id"), element), element, printed)
            part = Part(instrument.track, instrument, Performance([]), dynamics=_dynamics(score, number, times))
            frets = {
                (note.onset, note.pitch): fret
                for note in (*printed, *score.tablature)
                if note.part == number and (fret := _fret(note))
            }
            part = replace(part, strings=_strings(element), capo=int(element.findtext(".//staff-details/capo") or 0))
            parts.append(part.with_notes(_notes(part, printed, times, verse_names(element), frets)))
    return parts


def _has(score: PrintedScore, tag: str) -> bool:
    """The word Swing does not count, as it is kept."""
    return any(element.text != "Swing" for element in score.root.iterfind(f"part//{tag}"))


def _dynamics(score: PrintedScore, part: int, times: TempoMap) -> list[Dynamic]:
    own = (direction for direction in score.directions if direction.part == part)
    marks = {(direction.start, mark.tag) for direction in own for mark in direction.element.iterfind(".//dynamics/*")}
    return [
        Dynamic(float(times.seconds_at(np.array(start))), text) for start, text in sorted(marks) if text in DYNAMICS
    ]


def _notes(
    part: Part, printed: Sequence[PrintedNote], times: TempoMap, verses: list[str], frets: dict[tuple[float, int], Fret]
) -> Iterator[Note]:
    """Each is as loud as the last dynamic before it."""
    spans = times.seconds_at(np.array([(note.onset, note.offset) for note in printed])).tolist()
    levels = [(-1.0, _VELOCITY), *((time, DYNAMICS[text]) for time, text in part.dynamics if DYNAMICS[text])]
    for (onset, offset), note in zip(spans, printed, strict=True):
        assert note.element is not None
        details = {
            "staff": min(max(note.staff, 0), 1) if part.instrument.clef == "grand" else None,
            "staccato": note.element.find("notations/articulations/staccato") is not None or None,
            "syllables": tuple(syllables(note.element, verses)) or None,
            "fret": frets.get((note.onset, note.pitch)),
        }
        _, velocity = levels[bisect_right(levels, onset + _WITH_ITS_NOTE, key=lambda level: level[0]) - 1]
        yield Note(onset, offset, note.pitch, velocity, **{key: own for key, own in details.items() if own is not None})


def _fret(note: PrintedNote) -> Fret | None:
    assert note.element is not None
    string, fret = (note.element.findtext(f"notations/technical/{tag}", "").strip() for tag in ("string", "fret"))
    return Fret(int(string), int(fret)) if string.isdecimal() and fret.isdecimal() and int(string) else None


def _strings(part: Element) -> tuple[int, ...]:
    """A tablature's open strings, from its lowest line."""
    by_line = {int(tuning.get("line", 0)): tuning for tuning in part.iter("staff-tuning")}
    return tuple(
        parse_pitch(own.findtext("tuning-step", "") + own.findtext("tuning-octave", ""))
        + round(float(own.findtext("tuning-alter") or 0))
        for _, own in sorted(by_line.items())
    )


def _instrument(listed: Element, part: Element, printed: Sequence[PrintedNote]) -> Instrument:
    """Its program, name, clef and transposition are the score's."""
    program = listed.findtext("midi-instrument/midi-program", "").strip()
    name = printable(listed.findtext("part-name", ""))
    if program.isdecimal():
        instrument = playing_program((int(program) - 1) % 128)
    else:
        instrument = named_instruments({0: name}).get(0) or playing_program(0)
    if len(strings := _strings(part)) and instrument.family not in ("guitar", "bass"):
        instrument = find_instrument("bass" if min(strings) < _LOWEST_ON_A_GUITAR else "guitar")
    stated = tuple(part.findtext(f".//clef/{tag}", "0").strip() for tag in ("sign", "line", "clef-octave-change"))
    clef = next((name for name, parts in CLEFS.items() if tuple(map(str, parts)) == stated), "any")
    shift = next(map(sounding_shift, part.iter("transpose")), 0)
    if not any(note.letter for note in printed):
        instrument = find_instrument("drums")
    elif stated[0] == "TAB":
        instrument = instrument._replace(clef="any" if instrument.clef == "grand" else instrument.clef)
    elif any(note.staff for note in printed):
        instrument = instrument._replace(clef="grand", transposition=-shift)
    else:
        instrument = playing_program(0) if instrument.is_drums else instrument
        instrument = instrument._replace(clef="any" if clef == "percussion" else clef, transposition=-shift)
    return instrument._replace(track=name or instrument.track)
