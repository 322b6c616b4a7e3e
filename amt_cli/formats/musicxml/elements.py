"""Building MusicXML's elements, and its names for clefs, values, marks and spans."""

import re
from collections.abc import Mapping
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

from amt_cli.music.bars import Jump
from amt_cli.music.signs import ARTICULATIONS, CLEF_SIGNS, ORNAMENTS, TECHNIQUES, SpanKind

CLEFS = CLEF_SIGNS | {"percussion": ("percussion", 2, 0), "tab": ("TAB", 5, 0)}
_TYPE_NAMES = (
    "long",
    "breve",
    "whole",
    "half",
    "quarter",
    "eighth",
    "16th",
    "32nd",
    "64th",
    "128th",
    "256th",
    "512th",
    "1024th",
)
MISTAKE_COLOUR = "#B00020"
TYPES = {Fraction(16, 2**halvings): name for halvings, name in enumerate(_TYPE_NAMES)}  # by quarter notes
ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_OTHER_TAGS = {"portato": "detached-legato", "marcato": "strong-accent", "trill": "trill-mark"}
# Each mark that is an element in one of a note's groups of notations, with that group and its tag.
MARK_TAGS = {
    mark: (group, _OTHER_TAGS.get(mark, mark.removeprefix("long-")))
    for group, marks in (("articulations", ARTICULATIONS), ("ornaments", ORNAMENTS), ("technical", TECHNIQUES))
    for mark in marks
}
# Each span's element, and the attributes with which it begins.
SPAN_TAGS: dict[SpanKind, tuple[str, dict[str, str]]] = {
    "slur": ("slur", {"type": "start"}),
    "glissando": ("glissando", {"type": "start"}),
    "slide": ("slide", {"type": "start"}),
    "trill-line": ("wavy-line", {"type": "start"}),
    "crescendo": ("wedge", {"type": "crescendo"}),
    "diminuendo": ("wedge", {"type": "diminuendo"}),
    "dashes": ("dashes", {"type": "start"}),
    "bracket": ("bracket", {"type": "start"}),
    "8va": ("octave-shift", {"type": "down", "size": "8"}),
    "8vb": ("octave-shift", {"type": "up", "size": "8"}),
    "15ma": ("octave-shift", {"type": "down", "size": "15"}),
    "15mb": ("octave-shift", {"type": "up", "size": "15"}),
}
# The attribute of a <sound> for each jump.
JUMP_SOUNDS: dict[Jump, tuple[str, str]] = {
    "segno": ("segno", "segno"),
    "coda": ("coda", "coda"),
    "to coda": ("tocoda", "coda"),
    "fine": ("fine", "yes"),
    "da capo": ("dacapo", "yes"),
    "dal segno": ("dalsegno", "segno"),
}
_NOT_XML = re.compile("[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """Add a child element. An underscore in an attribute's name stands for a hyphen."""
    element = SubElement(parent, tag, {key.replace("_", "-"): str(value) for key, value in attributes.items()})
    element.text = None if text is None else _NOT_XML.sub(" ", str(text))
    return element


def add_fields(parent: Element, tag: str, fields: Mapping[str, object], **attributes: object) -> Element:
    element = add(parent, tag, **attributes)
    for name, text in fields.items():
        add(element, name, text)
    return element
