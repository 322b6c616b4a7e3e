"""Writing MusicXML 4.0, plain or compressed."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.files import seal
from amt_cli.metre.rhythm import TICKS
from amt_cli.music.signatures import Metre
from amt_cli.notation.score import Bar, Chord, Head, Score, Value, Voice

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
    f"<!-- {seal.BLANK} -->\n"
)
_CONTAINER = '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>'
_TYPE_NAMES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th")
_TYPES = {Fraction(8, 2**halvings): name for halvings, name in enumerate(_TYPE_NAMES)}  # by quarter notes
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
# Sign, line, and octaves by which it sounds lower.
_CLEFS = {
    "treble": ("G", 2, 0),
    "treble-8": ("G", 2, -1),
    "alto": ("C", 3, 0),
    "bass": ("F", 4, 0),
    "bass-8": ("F", 4, -1),
}
_DIATONIC_STEPS = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)  # of each interval within an octave
_VOICES_PER_STAFF = 4  # as MuseScore and Finale number them
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    element = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def _add_fields(parent: Element, tag: str, fields: Mapping[str, object], **attributes: object) -> Element:
    element = _add(parent, tag, **attributes)
    for name, text in fields.items():
        _add(element, name, text)
    return element


def to_musicxml(score: Score) -> bytes:
    root = Element("score-partwise", version="4.0")
    _add_fields(root, "work", {"work-title": _NOT_XML.sub(" ", score.title)})
    _add_fields(_add(root, "identification"), "encoding", {"software": "amt"})
    listed = _add_fields(_add(root, "part-list"), "score-part", {"part-name": score.instrument.track}, id="P1")
    _add_fields(listed, "score-instrument", {"instrument-name": score.instrument.track}, id="I1")
    _add_fields(listed, "midi-instrument", {"midi-program": score.instrument.program + 1}, id="I1")

    part, writer = _add(root, "part", id="P1"), _BarWriter(score)
    has_lead_in = score.bars[0].length < score.bars[0].metre.beats * TICKS
    for index, (before, bar) in enumerate(zip([None, *score.bars], score.bars, strict=False)):
        measure = _add(part, "measure", number=index + (not has_lead_in))
        if has_lead_in and not before:
            measure.set("implicit", "yes")
        writer.write(measure, bar, before)
    _add_fields(measure, "barline", {"bar-style": "light-heavy"}, location="right")
    ElementTree.indent(root, " ")
    return seal.sealed((_PROLOGUE + ElementTree.tostring(root, "unicode") + "\n").encode())


def compressed(musicxml: bytes) -> bytes:
    """An .mxl file, with no dates in it."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("mimetype"), "application/vnd.recordare.musicxml")
        archive.writestr(zipfile.ZipInfo("META-INF/container.xml"), _CONTAINER, zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo("score.musicxml"), musicxml, zipfile.ZIP_DEFLATED)
    return file.getvalue()


class _Line(NamedTuple):
    voice: Voice
    number: int
    staff: int


class _BarWriter:
    def __init__(self, score: Score) -> None:
        self._score = score
        self._divisions, self._per_tick = (TICKS / score.metre.beat).as_integer_ratio()  # in a quarter note, and a tick

    def write(self, measure: Element, bar: Bar, before: Bar | None) -> None:
        self._attributes(measure, bar, before)
        if not before:
            self._tempo(measure)
        for staff, (_, voices) in enumerate(bar.staves, 1):
            for index, voice in enumerate(voices, 1):
                if (staff, index) != (1, 1):
                    _add_fields(measure, "backup", {"duration": self._per_tick * bar.length})
                carries_the_pedal = (staff, index) == (len(bar.staves), 1)
                line = _Line(voice, _VOICES_PER_STAFF * (staff - 1) + index, staff)
                self._voice(measure, line, bar.metre, bar.pedal if carries_the_pedal else [])

    def _voice(self, measure: Element, line: _Line, metre: Metre, pedal: Sequence[tuple[int, str]]) -> None:
        voice, marks = line.voice, list(pedal)
        for chord, beams, brackets in zip(voice.chords, _beams(voice, metre), _brackets(voice), strict=True):
            while marks and marks[0][0] < chord.start + chord.length:
                tick, kind = marks.pop(0)
                self._pedal(measure, tick - chord.start, kind, line.staff)
            if "start" in chord.octave_marks:
                _direction(measure, "above", line.staff, "octave-shift", type="down", size=8)
            self._chord(measure, chord, line, beams, brackets)
            if "stop" in chord.octave_marks:
                _direction(measure, "above", line.staff, "octave-shift", type="stop", size=8)
        for _, kind in marks:  # on the bar's end
            self._pedal(measure, 0, kind, line.staff)

    def _chord(self, measure: Element, chord: Chord, line: _Line, beams: list[str], brackets: list[str]) -> None:
        """Its first note carries what belongs to the whole."""
        first = chord.heads[0] if chord.heads else None
        note = self._note(measure, chord, first, line)
        for level, state in enumerate(beams, 1):
            _add(note, "beam", state, number=level)
        _notations(note, first, brackets, chord.staccato)
        for head in chord.heads[1:]:
            _notations(self._note(measure, chord, head, line), head, brackets=[], staccato=False)

    def _attributes(self, measure: Element, bar: Bar, before: Bar | None) -> None:
        attributes, score = Element("attributes"), self._score
        if not before:
            _add(attributes, "divisions", self._divisions)
            mode = "minor" if score.key.minor else "major"
            _add_fields(attributes, "key", {"fifths": score.key.fifths, "mode": mode})
        if not before or before.metre != bar.metre:
            _add_fields(attributes, "time", {"beats": bar.metre.numerator, "beat-type": bar.metre.denominator})
        if not before:
            _add(attributes, "staves", len(bar.staves))
        for number, staff in enumerate(bar.staves):
            if not before or before.staves[number].clef != staff.clef:
                sign, line, octaves = _CLEFS[staff.clef]
                fields = {"sign": sign, "line": line, **({"clef-octave-change": octaves} if octaves else {})}
                _add_fields(attributes, "clef", fields, number=number + 1)
        if not before and score.instrument.transposition:
            octaves, semitones = divmod(score.instrument.transposition, 12)
            interval = {"diatonic": -_DIATONIC_STEPS[semitones], "chromatic": -semitones, "octave-change": -octaves}
            _add_fields(attributes, "transpose", interval)
        if len(attributes):
            measure.append(attributes)

    def _tempo(self, measure: Element) -> None:
        metre, bpm = self._score.metre, round(self._score.bpm)
        beat = Value(metre.beat * Fraction(2, 3), 1) if metre.is_compound else Value(metre.beat)
        direction = _add(measure, "direction", placement="above")
        mark = {"beat-unit": _TYPES[beat.plain], **({"beat-unit-dot": None} if beat.dots else {}), "per-minute": bpm}
        _add_fields(_add(direction, "direction-type"), "metronome", mark)
        _add(direction, "staff", 1)
        _add(direction, "sound", tempo=f"{float(bpm * metre.beat):g}")

    def _pedal(self, measure: Element, delay: int, kind: str, staff: int) -> None:
        _direction(measure, "below", staff, "pedal", self._per_tick * delay, type=kind, line="yes")

    def _note(self, measure: Element, chord: Chord, head: Head | None, line: _Line) -> Element:
        """Up to its beams. The schema fixes the order of the children."""
        voice, number, staff = line
        note = _add(measure, "note")
        if chord.hidden:
            note.set("print-object", "no")
        if head:
            if head is not chord.heads[0]:
                _add(note, "chord")
            alteration = {"alter": head.alteration} if head.alteration else {}
            _add_fields(note, "pitch", {"step": head.letter, **alteration, "octave": head.octave})
        else:
            _add(note, "rest", **({} if chord.value else {"measure": "yes"}))
        _add(note, "duration", self._per_tick * chord.length)
        for kind in _ties(head):
            _add(note, "tie", type=kind)
        _add(note, "voice", number)
        if chord.value:
            _add(note, "type", _TYPES[chord.value.plain])
            for _ in range(chord.value.dots):
                _add(note, "dot")
        if head and head.shows_accidental:
            _add(note, "accidental", _ACCIDENTALS[head.alteration])
        if chord.tuplet:
            normal = 2 * chord.tuplet // 3
            normal_type = _TYPES[self._score.metre.beat / normal]
            ratio = {"actual-notes": chord.tuplet, "normal-notes": normal, "normal-type": normal_type}
            _add_fields(note, "time-modification", ratio)
        if head and voice.stems:
            _add(note, "stem", voice.stems)
        _add(note, "staff", staff)
        return note


def _direction(measure: Element, placement: str, staff: int, mark: str, delay: int = 0, **attributes: object) -> None:
    direction = _add(measure, "direction", placement=placement)
    _add(_add(direction, "direction-type"), mark, **attributes)
    if delay:
        _add(direction, "offset", delay, sound="yes")
    _add(direction, "staff", staff)


def _ties(head: Head | None) -> list[str]:
    return ["stop"] * head.tied_from + ["start"] * head.tied_on if head else []


def _notations(note: Element, head: Head | None, brackets: Sequence[str], staccato: bool) -> None:
    if _ties(head) or brackets or staccato:
        notations = _add(note, "notations")
        for kind in _ties(head):
            _add(notations, "tied", type=kind)
        for kind in brackets:
            _add(notations, "tuplet", type=kind)
        if staccato:
            _add(_add(notations, "articulations"), "staccato")


def _brackets(voice: Voice) -> Iterator[list[str]]:
    """For each chord, whether a tuplet starts or stops there. Every tuplet is one beat."""
    for chord in voice.chords:
        starts, stops = chord.start % TICKS == 0, (chord.start + chord.length) % TICKS == 0
        yield ["start"] * starts + ["stop"] * stops if chord.tuplet else []


def _beams(voice: Voice, metre: Metre) -> Iterator[list[str]]:
    """For each chord, what each of its beams does there. Beams join the notes of a beat, or of a bar of 3/8."""
    span = TICKS * (metre.beats if metre.beat < 1 and metre.beats <= 3 else 1)

    def flags(chord: Chord) -> int:
        return chord.value.plain.denominator.bit_length() - 1 if chord.heads and chord.value else 0

    for _, chords in groupby(voice.chords, key=lambda chord: (chord.start // span, flags(chord) > 0)):
        counts = list(map(flags, chords))
        for index, (before, count, after) in enumerate(zip([0, *counts], counts, [*counts[1:], 0], strict=False)):
            hook = "backward hook" if index else "forward hook"
            states = {(True, True): "continue", (True, False): "end", (False, True): "begin", (False, False): hook}
            yield [states[before > level, after > level] for level in range(count)] if len(counts) > 1 else []
