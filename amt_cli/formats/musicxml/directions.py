"""Writing what stands above and below the notes."""

from fractions import Fraction
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import TYPES, add, add_fields
from amt_cli.formats.musicxml.notes import Line
from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName
from amt_cli.music.signatures import note_at
from amt_cli.notation.score import Mark


def write_mark(measure: Element, mark: Mark, delay: int, line: Line, is_sung: bool) -> None:
    """Add a mark to a measure.

    `delay` is in ticks from the next note. A dynamic stands above a staff that has words below it.
    """
    if mark.kind == "chord":
        element = _harmony(measure, mark.text)
    else:
        is_below = mark.kind in ("pedal", "spoken") or (mark.kind == "dynamic" and not is_sung)
        element = add(measure, "direction", placement="below" if is_below else "above")
        _content(add(element, "direction-type"), mark, line)
    if delay:
        add(element, "offset", line.duration(delay), sound="yes")
    add(element, "staff", line.staff)
    if mark.kind == "tempo":
        add(element, "sound", tempo=f"{float(int(mark.text) * line.bar.metre.beat):g}")
    elif mark.kind == "swing":
        add_fields(add(element, "sound"), "swing", {"first": 2, "second": 1, "swing-type": "eighth"})


def write_octave_shift(measure: Element, kind: str, staff: int) -> None:
    direction = add(measure, "direction", placement="above")
    add(add(direction, "direction-type"), "octave-shift", type=kind, size=8)
    add(direction, "staff", staff)


def _content(parent: Element, mark: Mark, line: Line) -> None:
    metre = line.bar.metre
    if mark.kind == "pedal":
        add(parent, "pedal", type=mark.text, line="yes")
    elif mark.kind == "dynamic":
        add(add(parent, "dynamics"), mark.text)
    elif mark.kind == "section":
        add(parent, "rehearsal", mark.text, halign="left")  # centred, a long name would leave the page
    elif mark.kind in ("words", "swing"):
        add(parent, "words", mark.text, font_weight="bold", font_style="normal")
    elif mark.kind in ("shape", "spoken"):
        add(parent, "words", mark.text, font_style="italic" if mark.kind == "spoken" else "normal")
    elif metre.is_compound:
        unit = TYPES[metre.beat * Fraction(2, 3)]
        add_fields(parent, "metronome", {"beat-unit": unit, "beat-unit-dot": None, "per-minute": mark.text})
    else:
        add_fields(parent, "metronome", {"beat-unit": TYPES[metre.beat], "per-minute": mark.text})


def _harmony(measure: Element, label: str) -> Element:
    harmony = add(measure, "harmony")
    if label == NO_CHORD:
        add(add(harmony, "root"), "root-step", "C", text="")
        add(harmony, "kind", "none", text="N.C.")
        return harmony
    name = ChordName.parse(label)
    _named_note(harmony, "root", name.root)
    add(harmony, "kind", QUALITIES[name.quality].kind, text=name.suffix)
    if name.bass is not None:
        _named_note(harmony, "bass", name.bass)
    for extra in name.extras:  # the kind's text shows them already
        value, alter = int(extra.lstrip("*#b")), extra.count("#") - extra.count("b")
        kind = "subtract" if extra[0] == "*" else "add"
        add_fields(
            harmony, "degree", {"degree-value": value, "degree-alter": alter, "degree-type": kind}, print_object="no"
        )
    return harmony


def _named_note(harmony: Element, role: str, place: int) -> None:
    letter, sharps = note_at(place)
    add_fields(harmony, role, {f"{role}-step": letter, **({f"{role}-alter": sharps} if sharps else {})})
