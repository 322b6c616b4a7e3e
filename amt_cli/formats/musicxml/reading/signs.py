"""Reading what stands beside a score's notes: directions at a place, and spans from one note to another."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, cast
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import MISTAKE_COLOUR, SPAN_TAGS
from amt_cli.formats.musicxml.reading.bars import target_signs
from amt_cli.formats.musicxml.reading.events import Event, printed_value
from amt_cli.formats.musicxml.reading.score import PrintedScore
from amt_cli.music.bars import JUMP_WORDS, Bar
from amt_cli.music.signs import BETWEEN_HEADS, CLEF_SIGNS, Anchor, Direction, Side, Span, SpanKind, Style
from amt_cli.runtime.files.text import printable_lines

_CLEFS = {(sign, str(line), str(octaves)): name for name, (sign, line, octaves) in CLEF_SIGNS.items()}
_USUAL_LINES = {"G": "2", "F": "4", "C": "3"}
_PEDAL_MARKS = {"start": "start", "resume": "start", "stop": "stop", "discontinue": "stop", "change": "change"}
_SPAN_ELEMENTS = {tag for tag, _ in SPAN_TAGS.values()}
# A music font's letters for dynamics and its accidentals, as programs put them among words.
_MUSIC_FONT = str.maketrans("\ue520\ue521\ue522\ue523\ue524\ue525\ue260\ue261\ue262", "pmfrsz♭♮♯")
_MUSIC_FONT |= str.maketrans("\ueca5\ue1d5\ueca7\ue1d7\uecb7\ue1e7", "♩♩♪♪..")
_NOTE_SIGNS = {"quarter": "♩", "eighth": "♪"}
_OF_TEMPO = re.compile(
    r"(?i)\b(rit|rall|accel|string|allarg|tempo|mosso|rubato|allegr|andant|adagi|larg|lent[oe]|moderat|prest|viv|grave"
    r"|langsam|schnell|lebhaft|slow|fast|attacca|coda)"
)
_OWN_WORDS = re.compile(r"Capo \d+.*|Tuning: .*|\([A-G]\S*\)")  # that amt prints from the page options


class _End(NamedTuple):
    element: Element
    event: Event
    start: Fraction  # quarter notes


def clef_name(clef: Element) -> str | None:
    sign = clef.findtext("sign", "").strip()
    line, octaves = clef.findtext("line", _USUAL_LINES.get(sign, "")), clef.findtext("clef-octave-change", "0")
    return _CLEFS.get((sign, line.strip(), octaves.strip()))


def read_directions(score: PrintedScore, part: int, bars: Sequence[Bar]) -> Iterator[Direction]:
    is_amts = score.root.findtext("identification/encoding/software") == "amt"
    for event in score.events[part]:
        for direction in _directions(event):
            if not (is_amts and direction.kind == "words" and _OWN_WORDS.fullmatch(direction.text)):
                start = min(max(score.start_of(event), Fraction(0)), score.lines[-1])
                index = min(bisect_right(score.lines, start), len(bars)) - 1
                if event.place == score.lengths[event.bar] and direction.kind != "clef":
                    index = event.bar
                staff = 0 if direction.staff in event.in_force.tablature else direction.staff
                yield direction._replace(bar=bars[index].number, place=start - score.lines[index], staff=staff)


def _directions(event: Event) -> Iterator[Direction]:
    """Yield an element's directions, without their places."""
    element = event.element
    here = Direction(0, Fraction(0), "words", "", event.staff, _side(element))
    if element.tag == "attributes":
        for clef in element.iterfind("clef"):
            if name := clef_name(clef):
                yield here._replace(kind="clef", text=name, staff=max(int(clef.get("number", 1)) - 1, 0))
        return
    if event.pitch is None and element.find("notations/fermata" if element.tag == "note" else "fermata") is not None:
        yield here._replace(kind="fermata", side=None)
    for dynamics in element.iter("dynamics"):
        if text := _text(" ".join(mark.text or "" if mark.tag == "other-dynamics" else mark.tag for mark in dynamics)):
            yield here._replace(kind="dynamic", text=text)
    if element.tag == "direction":
        yield from _of_a_direction(element, here)


def _as_words(direction: Element) -> Iterator[str]:
    """A metronome mark whose number is among the words around it is read with them."""
    for each in direction.iterfind("direction-type/*"):
        if each.tag == "words":
            yield each.text or ""
        elif each.tag == "metronome" and not each.findtext("per-minute", "").strip():
            units = [_NOTE_SIGNS.get(unit.text or "", unit.text or "") for unit in each.iterfind("beat-unit")]
            dot = "." * (each.find("beat-unit-dot") is not None)
            yield f"{units[0]}{dot} = {''.join(units[1:])}" if units else ""


def _of_a_direction(element: Element, here: Direction) -> Iterator[Direction]:
    words = element.findall("direction-type/words")
    if (text := _text("".join(_as_words(element)))) and words and element.find("sound/swing") is None:
        looks = {"bold": words[0].get("font-weight") == "bold", "italic": words[0].get("font-style") == "italic"}
        style = cast(Style | None, " ".join(name for name, is_so in looks.items() if is_so) or None)
        is_for_all = any(pattern.search(text) for pattern in (_OF_TEMPO, *JUMP_WORDS.values()))
        is_for_all |= element.find("sound[@tempo]") is not None or element.get("system", "none") != "none"
        yield here._replace(
            kind="mistake" if words[0].get("color") == MISTAKE_COLOUR else "words",
            text=text,
            side=here.side or "above",
            style=style,
            is_for_all=is_for_all or (looks["bold"] and not here.staff),
        )
    yield from (here._replace(kind=kind, is_for_all=True) for kind in target_signs(element))
    for sign in element.iterfind("direction-type/*"):
        if sign.tag == "pedal" and (kind := sign.get("type", "")) in _PEDAL_MARKS:
            yield here._replace(
                kind="pedal", text="sign" if kind == "start" and sign.get("line") != "yes" else _PEDAL_MARKS[kind]
            )
        elif sign.tag == "metronome" and sign.get("print-object") != "no":
            unit, count = printed_value(sign, "beat-unit", "beat-unit-dot"), _text(sign.findtext("per-minute", ""))
            if unit and count:
                yield here._replace(kind="tempo", text=f"{unit}={count}", is_for_all=True)


def read_spans(score: PrintedScore, part: int, anchors: Mapping[Element, Anchor]) -> Iterator[Span]:
    """Pair the ends, and hold each to a note. `anchors` has that of every head."""
    heads = sorted(
        (score.start_of(event), event.staff, anchors[event.element])
        for event in score.events[part]
        if event.element in anchors and not event.is_grace
    )
    by_staff = {staff: [head for head in heads if head[1] == staff] for staff in {head[1] for head in heads}}

    def anchor(end: _End, is_the_stop: bool) -> Anchor:
        if end.event.element in anchors:
            return anchors[end.event.element]
        near = by_staff.get(end.event.staff, heads)
        index = (bisect_left if is_the_stop else bisect_right)(near, end.start, key=lambda head: head[0])
        start, _, (note, after) = near[max(index - 1, 0)]
        return Anchor(note, after + end.start - start)

    for first, last in _paired(score, part) if heads else ():
        kind = _kind(first.element)
        if kind and first.event.staff not in first.event.in_force.tablature:
            side = _side(first.element if kind in BETWEEN_HEADS else first.event.element)
            yield Span(kind, anchor(first, False), anchor(last, True), first.event.staff, side)


def _paired(score: PrintedScore, part: int) -> Iterator[tuple[_End, _End]]:
    """A stop may come first in the file, if it is in an earlier voice. A line that never stops ends with its bar."""
    begun: dict[tuple[str, str], _End] = {}
    stopped: dict[tuple[str, str], _End] = {}

    def unfinished(start: _End) -> Iterator[tuple[_End, _End]]:
        if start.event.element.tag == "direction":
            yield start, start._replace(start=score.lines[start.event.bar + 1])

    for event in score.events[part]:
        elements = [
            each for each in event.element.iter() if each.tag in _SPAN_ELEMENTS and each.get("type") != "continue"
        ]
        for element in sorted(elements, key=lambda each: (each.get("type") == "stop") != (_name(each) in begun)):
            name, end = _name(element), _End(element, event, score.start_of(event))
            if element.get("type") == "stop":
                if name in begun and begun[name].start <= end.start:
                    yield begun.pop(name), end
                else:
                    stopped[name] = end
            elif (early := stopped.pop(name, None)) and early.event.bar == event.bar and early.start >= end.start:
                yield end, early
            else:
                yield from unfinished(begun[name]) if name in begun else ()
                begun[name] = end
    yield from (pair for start in begun.values() for pair in unfinished(start))


def _name(end: Element) -> tuple[str, str]:
    return end.tag, end.get("number", "1")


def _kind(start: Element) -> SpanKind | None:
    given = {"size": "8"} | start.attrib
    kinds = (
        kind
        for kind, (tag, attributes) in SPAN_TAGS.items()
        if tag == start.tag and attributes.items() <= given.items()
    )
    return next(kinds, None)


def _side(element: Element) -> Side | None:
    return "above" if element.get("placement") == "above" else "below" if element.get("placement") == "below" else None


def _text(text: str) -> str:
    return printable_lines(re.sub("[\ue000-\uf8ff]", "", text.translate(_MUSIC_FONT)))
