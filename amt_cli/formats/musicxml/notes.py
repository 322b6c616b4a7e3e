"""Writing one entry or rest. The schema fixes the order of a note's children."""

from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.formats.musicxml.elements import TYPES, add, add_fields
from amt_cli.notation.score import Bar, Entry, Head
from amt_cli.notation.values import normal_count

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}


class Line(NamedTuple):
    """One voice in one bar. All numbers are from 1."""

    part: int
    staff: int
    voice: int
    stems: str | None
    bar: Bar
    tick: Fraction  # in the score's divisions
    with_ids: bool

    def duration(self, ticks: int) -> int:
        return int(ticks * self.tick)


def write_entry(measure: Element, entry: Entry, line: Line, is_drums: bool, is_tab: bool) -> None:
    """Add a note, a chord or a rest to a measure. A chord's first note carries what belongs to the whole."""
    for grace in entry.graces:
        _grace(measure, grace, line)
    heads: list[Head | None] = [*entry.heads] or [None]
    for index, head in enumerate(heads):
        note = add(measure, "note", **({"print_object": "no"} if entry.hidden else {}))
        if line.with_ids and head:
            place = line.bar.start + entry.start, entry.length, head.pitch, line.part, line.voice, index
            note.set("id", "_".join(map(str, ("note", *place))))
        if index:
            add(note, "chord")
        _sound(note, entry, head, line, is_drums)
        _looks(note, entry, head, line)
        for level, state in enumerate([] if index else entry.beams, 1):
            add(note, "beam", state, number=level)
        _notations(note, entry, head, is_first=not index, is_tab=is_tab)
        for lyric in [] if index else entry.lyrics:
            fields = {"syllabic": lyric.syllabic, "text": lyric.text} | ({"extend": None} if lyric.is_extended else {})
            add_fields(note, "lyric", fields, number=lyric.verse)


def _grace(measure: Element, head: Head, line: Line) -> None:
    note = add(measure, "note")
    add(note, "grace", slash="yes")
    _pitch(note, head)
    accidental = {"accidental": _ACCIDENTALS[head.alteration]} if head.shows_accidental else {}
    for tag, text in {"voice": line.voice, "type": "eighth", **accidental, "stem": "up", "staff": line.staff}.items():
        add(note, tag, text)


def _pitch(note: Element, head: Head) -> None:
    alteration = {"alter": head.alteration} if head.alteration else {}
    add_fields(note, "pitch", {"step": head.letter, **alteration, "octave": head.octave})


def _sound(note: Element, entry: Entry, head: Head | None, line: Line, is_drums: bool) -> None:
    if not head:
        add(note, "rest", **({} if entry.value else {"measure": "yes"}))
    elif is_drums:
        add_fields(note, "unpitched", {"display-step": head.letter, "display-octave": head.octave})
    else:
        _pitch(note, head)
    add(note, "duration", line.duration(entry.length))
    for kind in _ties(head):
        add(note, "tie", type=kind)
    if head and is_drums:
        add(note, "instrument", id=f"I{line.part}-{head.pitch}")
    add(note, "voice", line.voice)


def _looks(note: Element, entry: Entry, head: Head | None, line: Line) -> None:
    if entry.value:
        add(note, "type", TYPES[entry.value.plain])
        for _ in range(entry.value.dots):
            add(note, "dot")
    if head and head.shows_accidental:
        add(note, "accidental", _ACCIDENTALS[head.alteration])
    if entry.tuplet:
        normal = normal_count(entry.tuplet)
        ratio = {
            "actual-notes": entry.tuplet,
            "normal-notes": normal,
            "normal-type": TYPES[line.bar.metre.beat / normal],
        }
        add_fields(note, "time-modification", ratio)
    if head and line.stems:
        add(note, "stem", line.stems)
    if head and head.shape:
        add(note, "notehead", head.shape)
    add(note, "staff", line.staff)


def _ties(head: Head | None) -> list[str]:
    return ["stop"] * head.tied_from + ["start"] * head.tied_on if head else []


def _notations(note: Element, entry: Entry, head: Head | None, is_first: bool, is_tab: bool) -> None:
    notations = Element("notations")
    for kind in _ties(head):
        add(notations, "tied", type=kind)
    if is_first and entry.tuplet:  # every tuplet is one beat
        for kind, tick in ("start", entry.start), ("stop", entry.start + entry.length):
            if tick % TICKS == 0:
                add(notations, "tuplet", type=kind, **({"bracket": "no", "show_number": "none"} if is_tab else {}))
    if is_first and entry.staccato:
        add(add(notations, "articulations"), "staccato")
    if is_first and entry.ornament:
        ornaments = add(notations, "ornaments")
        add(ornaments, "trill-mark" if entry.ornament == "trill" else entry.ornament)
        if entry.ornament_alteration is not None:
            side = "below" if entry.ornament == "mordent" else "above"
            add(ornaments, "accidental-mark", _ACCIDENTALS[entry.ornament_alteration], placement=side)
    if entry.is_rolled:
        add(notations, "arpeggiate")
    if is_tab and head and head.fret:
        add_fields(notations, "technical", head.fret._asdict())
    if len(notations):
        note.append(notations)
