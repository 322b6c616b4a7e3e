"""Building MusicXML's elements, and its names for clefs and note values."""

import re
from collections.abc import Mapping
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

# Sign, line, and octaves by which it sounds higher.
CLEFS = {
    "treble": ("G", 2, 0),
    "treble-8": ("G", 2, -1),
    "alto": ("C", 3, 0),
    "tenor": ("C", 4, 0),
    "bass": ("F", 4, 0),
    "bass-8": ("F", 4, -1),
    "percussion": ("percussion", 2, 0),
    "tab": ("TAB", 5, 0),
}
_TYPE_NAMES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th", "512th")
TYPES = {Fraction(8, 2**halvings): name for halvings, name in enumerate(_TYPE_NAMES)}  # by quarter notes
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
