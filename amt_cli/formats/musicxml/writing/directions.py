"""Writing what stands above and below the notes."""

import re
from fractions import Fraction
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.degrees import as_degree
from amt_cli.formats.musicxml.elements import CLEFS, MISTAKE_COLOUR, TYPES, add, add_fields
from amt_cli.formats.musicxml.writing.notes import Line
from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName
from amt_cli.music.signatures import note_at
from amt_cli.music.signs import DYNAMICS
from amt_cli.notation.chord_shapes import FRETS_SHOWN, Diagram
from amt_cli.notation.chord_symbols import lettered
from amt_cli.notation.score import Mark, PrintedChord
from amt_cli.notation.values import value_of

_BELOW = ("pedal", "spoken", "dynamic", "crescendo", "diminuendo", "8vb", "15mb")
_LETTERS = re.compile(rf"(?<!\S)({'|'.join(DYNAMICS)})(?!\S)")
_STYLES: dict[str, str] = {"swing": "bold", "spoken": "italic"}


def write_mark(measure: Element, mark: Mark, delay: int, line: Line, is_sung: bool) -> None:
    """Add a mark to a measure.

    `delay` is in ticks from the next note. A dynamic stands above a staff that has words below it.
    """
    if mark.span and not line.spans.is_whole(mark.span):
        return
    if mark.kind == "clef":
        write_clef(add(measure, "attributes"), mark.text, line.staff)
        return
    if mark.kind == "speed":
        _speed(measure, mark, line.duration(delay))
        return
    if mark.chord:
        if mark.chord.shape and not line.spans.for_verovio:
            write_mark(measure, Mark(mark.tick, "words", f"({mark.chord.shape})"), delay, line, is_sung)
        element = _harmony(measure, mark.text, mark.chord, line.spans.for_verovio)
    else:
        kind = mark.span.kind if mark.span else mark.kind
        is_below = kind in _BELOW and not (is_sung and kind in ("dynamic", "crescendo", "diminuendo"))
        element = add(measure, "direction", placement=mark.side or ("below" if is_below else "above"))
        _content(add(element, "direction-type"), mark, line)
    if delay:
        add(element, "offset", line.duration(delay), sound="yes")
    add(element, "staff", line.staff)
    if mark.kind == "swing":
        add_fields(add(element, "sound"), "swing", {"first": 2, "second": 1, "swing-type": "eighth"})


def write_clef(attributes: Element, clef: str, staff: int) -> None:
    sign, line, octaves = CLEFS[clef]
    fields = {"sign": sign, "line": line, **({"clef-octave-change": octaves} if octaves else {})}
    add_fields(attributes, "clef", fields, number=staff)


def _speed(measure: Element, mark: Mark, delay: int) -> None:
    """It belongs to a metronome mark that stands just before it, since some programs look for it only there."""
    is_marked = (
        len(measure) and measure[-1].find("direction-type/metronome") is not None and measure[-1].find("sound") is None
    )
    sound = add(measure[-1] if is_marked else measure, "sound", tempo=mark.text)
    if delay and not is_marked:
        add(sound, "offset", delay)


def _content(parent: Element, mark: Mark, line: Line) -> None:
    if mark.span:
        line.spans.write(parent, mark.span, line.staff)
    elif mark.kind == "pedal":
        kind = {"sign": "start", "sign-stop": "stop"}.get(mark.text, mark.text)
        add(parent, "pedal", type=kind, line="no" if mark.text.startswith("sign") else "yes")
    elif mark.kind == "dynamic":
        _dynamics(add(parent, "dynamics"), mark.text)
    elif mark.kind == "section":
        add(parent, "rehearsal", mark.text, halign="left")  # centred, a long name would leave the page
    elif mark.kind in ("segno", "coda"):
        add(parent, mark.kind)
    elif mark.kind == "tempo":
        unit, _, count = mark.text.partition("=")
        plain, dots = value_of(Fraction(unit))
        metronome = add_fields(parent, "metronome", {"beat-unit": TYPES[plain]})
        for _ in range(dots):
            add(metronome, "beat-unit-dot")
        add(metronome, "per-minute", count)
    else:
        style = mark.style or _STYLES.get(mark.kind, "")
        weight = {"font_weight": "bold"} if "bold" in style else {}
        weight |= {"halign": "right"} if mark.ends_its_bar else {}
        weight |= {"color": MISTAKE_COLOUR, "enclosure": "rectangle"} if mark.kind == "mistake" else {}
        add(parent, "words", mark.text, **weight, font_style="italic" if "italic" in style else "normal")


def _dynamics(element: Element, text: str) -> None:
    """Words may stand around the letters, as in `più p`."""
    for number, words in enumerate(_LETTERS.split(text)):
        if number % 2:
            add(element, words)
        elif words:
            add(element, "other-dynamics", words)


def _harmony(measure: Element, label: str, printed: PrintedChord, for_verovio: bool) -> Element:
    """The chord is stated in letters, and a name of another system is the text to show for its root and its bass."""
    harmony = add(measure, "harmony")
    if label == NO_CHORD or for_verovio:
        add(add(harmony, "root"), "root-step", "C", text="")
        add(harmony, "kind", "none", text=str(printed.symbol) + f"\u00a0({printed.shape})" * bool(printed.shape))
        return harmony
    name = ChordName.parse(label)
    is_lettered = printed.symbol.root == lettered(name.root)
    _named_note(
        harmony, "root", name.root, printed.symbol.root if is_lettered else str(printed.symbol._replace(bass=""))
    )
    is_augmented_seventh = name.quality == "aug" and name.extras[:1] == ("b7",)
    kind = "augmented-seventh" if is_augmented_seventh else QUALITIES[name.quality].kind
    add(harmony, "kind", kind, text=name.suffix if is_lettered else "")
    if name.bass is not None:
        _named_note(harmony, "bass", name.bass, printed.symbol.bass)
    for extra in name.extras[is_augmented_seventh:]:  # the kind's text shows them already
        fields = dict(zip(("degree-value", "degree-alter", "degree-type"), as_degree(extra, name), strict=True))
        add_fields(harmony, "degree", fields, print_object="no")
    if printed.diagram:
        _frame(harmony, printed.diagram)
    return harmony


def _named_note(harmony: Element, role: str, place: int, text: str) -> None:
    letter, sharps = note_at(place)
    is_shown = text == lettered(place)
    note = add(harmony, role)
    add(note, f"{role}-step", letter, **({} if is_shown else {"text": text}))
    if sharps:
        add(note, f"{role}-alter", sharps, **({} if is_shown else {"print_object": "no"}))


def _frame(harmony: Element, diagram: Diagram) -> None:
    first = {"first-fret": diagram.first_fret} if diagram.first_fret > 1 else {}
    frame = add_fields(harmony, "frame", {"frame-strings": len(diagram.frets), "frame-frets": FRETS_SHOWN} | first)
    for string, fret in enumerate(diagram.frets):
        if fret is not None:
            add_fields(frame, "frame-note", {"string": len(diagram.frets) - string, "fret": fret})
