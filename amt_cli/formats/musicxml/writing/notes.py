"""Writing one entry or rest. The schema fixes the order of a note's children."""

from fractions import Fraction
from math import prod
from typing import NamedTuple
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import ACCIDENTALS, MARK_TAGS, MISTAKE_COLOUR, TYPES, add, add_fields
from amt_cli.formats.musicxml.writing.spans import Spans
from amt_cli.music.signs import TREMOLOS
from amt_cli.notation.score import Bar, Bracket, Entry, Head
from amt_cli.notation.tuplets import stretch

_MOST_BEAMS = 8
_SLIDES = {
    ("slide in", True): "scoop",
    ("slide in", False): "plop",
    ("slide out", True): "doit",
    ("slide out", False): "falloff",
}


class Line(NamedTuple):
    """One voice in one bar. All numbers are from 1."""

    part: int
    staff: int
    voice: int
    clef: str
    bar: Bar
    division: int  # ticks
    spans: Spans

    def duration(self, ticks: int) -> int:
        return ticks // self.division


def write_entry(measure: Element, entry: Entry, line: Line) -> None:
    """Add a note, a chord or a rest to a measure. A chord's first note carries what belongs to the whole."""
    heads: list[Head | None] = [*entry.heads] or [None]
    for index, head in enumerate(heads):
        marks = head.marks if head else ()
        note = add(measure, "note", **({"print_object": "no"} if entry.hidden or "hidden" in marks else {}))
        if line.spans.for_verovio and head:
            place = head.note, line.bar.start + entry.start, entry.length, line.voice
            note.set("id", "_".join(map(str, ("note", *place))) + (_gesture_tags(head) if line.clef == "tab" else ""))
        elif line.spans.for_verovio and entry.value and not entry.hidden:
            note.set("id", f"rest_{line.part}_{line.bar.start + entry.start}_{line.voice}")
        if head and head.is_missed:
            note.set("color", MISTAKE_COLOUR)
        if not entry.length:
            add(note, "grace", **({"slash": "yes"} if "slash" in marks else {}))
        if "cue" in marks or "played-cue" in marks:
            add(note, "cue")
            note.attrib |= {"dynamics": "100"} if "played-cue" in marks else {}
        if index:
            add(note, "chord")
        _sound(note, entry, head, line)
        _looks(note, entry, head, line)
        for level, state in enumerate([] if index else entry.beams[:_MOST_BEAMS], 1):
            add(note, "beam", state, number=level)
        _notations(note, entry, head, line, is_first=not index)
        for lyric in [] if index else entry.lyrics:
            fields = {"syllabic": lyric.syllabic, "text": lyric.text} | ({"extend": None} if lyric.is_extended else {})
            add_fields(note, "lyric", fields, number=lyric.verse)


def _sound(note: Element, entry: Entry, head: Head | None, line: Line) -> None:
    is_a_drum = line.clef == "percussion"
    if not head:
        add(note, "rest", **({} if entry.value else {"measure": "yes"}))
    elif is_a_drum:
        add_fields(note, "unpitched", {"display-step": head.letter, "display-octave": head.octave})
    else:
        alteration = {"alter": head.alteration} if head.alteration else {}
        add_fields(note, "pitch", {"step": head.letter, **alteration, "octave": line.spans.octave_of(head, line.staff)})
    if entry.length:
        add(note, "duration", line.duration(entry.length))
    for kind in _ties(head) if note.find("cue") is None else ():
        add(note, "tie", type=kind)
    if head and is_a_drum:
        add(note, "instrument", id=f"I{line.part}-{head.pitch}")
    add(note, "voice", line.voice)


def _looks(note: Element, entry: Entry, head: Head | None, line: Line) -> None:
    if entry.value:
        add(note, "type", TYPES[entry.value.plain], **({"size": "cue"} if head and "small" in head.marks else {}))
        for _ in range(entry.value.dots):
            add(note, "dot")
    if head and head.shows_accidental:
        add(
            note,
            "accidental",
            ACCIDENTALS[head.alteration],
            **({"cautionary": "yes"} if "courtesy" in head.marks else {}),
        )
    if entry.brackets:
        ratio = add_fields(
            note, "time-modification", {"actual-notes": prod(bracket.actual for bracket in entry.brackets)}
        )
        add(ratio, "normal-notes", prod(bracket.normal for bracket in entry.brackets))
        if (unit := _unit(entry.brackets, line.bar)) in TYPES and entry.value != (unit, 0):
            add(ratio, "normal-type", TYPES[unit])
    if head and (stems := entry.stems or (None if entry.length else "up")):
        add(note, "stem", stems)
    if head and head.shape:
        add(note, "notehead", head.shape)
    elif head and (head.is_missed or head.is_bent_to):
        add(note, "notehead", "normal", parentheses="yes")
    add(note, "staff", head.staff + 1 if head else line.staff)


def _unit(brackets: tuple[Bracket, ...], bar: Bar) -> Fraction:
    """Return the value, in quarter notes, of which the innermost tuplet counts its notes."""
    inner = brackets[-1]
    return Fraction(inner.stop - inner.start, bar.quarter * inner.actual) * stretch(brackets)


def _ties(head: Head | None) -> list[str]:
    if not head:
        return []
    return ["stop"] * (head.tied_from or "tie-stop" in head.marks) + ["start"] * (
        head.tied_on or "tie-start" in head.marks
    )


def _notations(note: Element, entry: Entry, head: Head | None, line: Line, is_first: bool) -> None:
    notations = Element("notations")
    for kind in _ties(head):
        is_loose = kind == "start" and line.spans.for_verovio and head and not head.tied_on
        add(notations, "tied", type="let-ring" if is_loose else kind)  # it would join that to any later note
    for depth in range(len(entry.brackets) if is_first else 0):
        _tuplet(notations, entry, depth, line)
    if entry.has_fermata:
        add(notations, "fermata")
    if head and (head.marks or head.spans) and not (line.clef == "tab" and line.spans.for_verovio):
        _marks(notations, head, line.spans)
    if line.clef == "tab" and head and head.fret:
        _fret(notations, head, line)
    if len(notations):
        note.append(notations)


def _fret(notations: Element, head: Head, line: Line) -> None:
    assert head.fret
    technical = add_fields(notations, "technical", head.fret._asdict())
    for kind, semitones in () if line.spans.for_verovio else head.gestures:
        if kind in ("bend", "bend to", "release"):
            add_fields(technical, "bend", {"bend-alter": semitones})
        if kind in ("release", "release to"):
            add_fields(technical, "bend", {"bend-alter": -abs(semitones), "release": None})
        if kind in ("slide in", "slide out"):
            add(add(notations, "articulations"), _SLIDES[kind, semitones > 0])


def _gesture_tags(head: Head) -> str:
    """Verovio draws no bend and no slide on a tablature, so the id names them for views/gestures.py."""
    tags = [kind.replace(" ", "") + ("up" if size > 0 else "down") + str(abs(size)) for kind, size in head.gestures]
    return "".join(f"_{tag}" for tag in tags + ["reached"] * head.is_bent_to)


def _tuplet(notations: Element, entry: Entry, depth: int, line: Line) -> None:
    """Within another, or around one, a tuplet must say its own numbers."""
    bracket = entry.brackets[depth]
    shows = "nothing" if line.clef == "tab" else bracket.shows
    if any(mark.startswith("tremolo-") for head in entry.heads for mark in head.marks) and bracket[2:4] == (2, 1):
        return
    if entry.start == bracket.start:
        tuplet = add(notations, "tuplet", type="start", number=depth + 1)
        tuplet.attrib |= {"bracket": "yes" if shows == "bracket" else "no"} if shows else {}
        tuplet.attrib |= {"show-number": "none"} if shows == "nothing" else {}
        unit = _unit(entry.brackets[: depth + 1], line.bar)
        for tag, number in (("actual", bracket.actual), ("normal", bracket.normal)) if len(entry.brackets) > 1 else ():
            portion = add_fields(tuplet, f"tuplet-{tag}", {"tuplet-number": number})
            if unit in TYPES:
                add(portion, "tuplet-type", TYPES[unit])
    if entry.start + entry.length == bracket.stop:
        add(notations, "tuplet", type="stop", number=depth + 1)


def _marks(notations: Element, head: Head, spans: Spans) -> None:
    def group(tag: str) -> Element:
        found = notations.find(tag)
        return add(notations, tag) if found is None else found

    for mark in head.marks:
        name, _, argument = mark.partition(":")
        if name in MARK_TAGS:
            parent, tag = MARK_TAGS[name]
            add(group(parent), tag, **({"long": "yes"} if name.startswith("long-") else {}))
        elif name in TREMOLOS:
            add(group("ornaments"), "tremolo", argument, type=name.partition("-")[2] or "single")
        elif name == "fingering":
            add(group("technical"), name, argument)
        elif name == "fermata":
            add(notations, name)
        elif name.startswith("arpeggio"):
            add(notations, "arpeggiate", **({"direction": "down"} if name == "arpeggio-down" else {}))
    for side, alteration in head.ornament_accidentals:
        add(group("ornaments"), "accidental-mark", ACCIDENTALS[alteration], placement=side)
    for end in sorted(filter(spans.is_whole, head.spans), key=lambda end: end.is_start):
        spans.write(group("ornaments") if end.kind == "trill-line" else notations, end)
