"""Writing MusicXML 4.0, plain or compressed: the parts, their bars, and what each bar begins with."""

import io
import re
import textwrap
import zipfile
from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.formats.midi.playback import DRUM_CHANNEL
from amt_cli.formats.musicxml.directions import write_mark, write_octave_shift
from amt_cli.formats.musicxml.elements import CLEFS, add, add_fields
from amt_cli.formats.musicxml.notes import Line, write_entry
from amt_cli.music.drums import drum_name
from amt_cli.music.signatures import note_at
from amt_cli.notation.score import Bar, Mark, Score, ScorePart, Staff
from amt_cli.runtime.files import seal

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
    f"<!-- {seal.BLANK} -->\n"
)
_CONTAINER = '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>'
_DIATONIC_STEPS = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)  # of each interval within an octave
_VOICES_PER_STAFF = 4  # as MuseScore and Finale number them
_LINE_WIDTH, _MOST_LINES, _FIRST_WIDE_LETTER = 64, 4, "\u2e80"  # of a title; Chinese and Japanese are twice as wide
_TENTHS_A_MILLIMETRE, _MARGIN = 40 / 7, 85  # tenths of a staff space, for a staff of 7 mm; and that at each edge
_CREDIT_DEPTHS = {"title": 85, "composer": 215}  # tenths under the top of the page


def to_musicxml(score: Score, with_ids: bool = False) -> bytes:
    """Write a score.

    `with_ids`, each bar and note has one that gives its place on the grid, for a page that follows the music.
    """
    root, divisions = Element("score-partwise", version="4.0"), _divisions(score)
    add_fields(root, "work", {"work-title": score.title})
    identification = add(root, "identification")
    if score.composer:
        add(identification, "creator", score.composer, type="composer")
    add_fields(identification, "encoding", {"software": "amt"})
    _page(root, score)
    listed = add(root, "part-list")
    for number, part in enumerate(score.parts, 1):
        _list_part(listed, number, part, len(score.parts) > 1)
        element = add(root, "part", id=f"P{number}")
        for index, bar in enumerate(score.bars):
            measure = add(element, "measure", number=index + (not score.bars[0].is_lead_in))
            measure.attrib |= {"implicit": "yes"} if bar.is_lead_in else {}
            measure.attrib |= {"id": f"bar_{bar.start}"} if with_ids and number == 1 else {}
            if bar.begins_section and index > score.bars[0].is_lead_in and not bar.begins_ending:
                add(measure, "print", new_system="yes")
            _left_barline(measure, bar)
            _attributes(measure, part, score.bars, index, divisions)
            line = Line(number, 0, 0, None, bar, divisions * bar.metre.beat / TICKS, with_ids)
            _staves(measure, part.staves[index], part.marks[index], line)
            _right_barline(measure, bar, score.bars[index + 1] if index + 1 < len(score.bars) else None)
    if not with_ids:  # nobody reads that one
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


def _left_barline(measure: Element, bar: Bar) -> None:
    if bar.begins_repeat or bar.begins_ending:
        barline = add_fields(
            measure, "barline", {"bar-style": "heavy-light"} if bar.begins_repeat else {}, location="left"
        )
        if bar.begins_ending:
            add(barline, "ending", f"{bar.begins_ending}.", number=bar.begins_ending, type="start")
        if bar.begins_repeat:
            add(barline, "repeat", direction="forward")


def _right_barline(measure: Element, bar: Bar, following: Bar | None) -> None:
    fields = {}
    if following is None or bar.passes:
        fields["bar-style"] = "light-heavy"
    elif following.key.fifths != bar.key.fifths or following.begins_section:
        fields["bar-style"] = "light-light"
    if fields or bar.ends_ending:
        barline = add_fields(measure, "barline", fields, location="right")
        if bar.ends_ending:
            add(barline, "ending", number=bar.ends_ending, type="stop" if bar.passes else "discontinue")
        if bar.passes:
            add(barline, "repeat", direction="backward", **({"times": bar.passes} if bar.passes > 2 else {}))


def _page(root: Element, score: Score) -> None:
    """Its size, and what heads it. Engravers do not wrap a title, so each of its lines is a credit of its own."""
    page_width, page_height = (round(_TENTHS_A_MILLIMETRE * side) for side in score.paper_size)
    defaults = add(root, "defaults")
    add_fields(defaults, "scaling", {"millimeters": 7, "tenths": 40})
    layout = add_fields(defaults, "page-layout", {"page-height": page_height, "page-width": page_width})
    margins = {f"{side}-margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    add_fields(layout, "page-margins", margins, type="both")
    for kind, text, side, size in ("title", score.title, "center", 20), ("composer", score.composer, "right", 11):
        widths = [2 if letter >= _FIRST_WIDE_LETTER else 1.5 if letter.isupper() else 1 for letter in text or " "]
        width = int(_LINE_WIDTH * len(widths) / sum(widths))
        for index, line in enumerate(textwrap.wrap(text, width, max_lines=_MOST_LINES, placeholder="…")):
            credit = add_fields(root, "credit", {"credit-type": kind}, page=1)
            x, y = page_width // 2 if kind == "title" else page_width - _MARGIN, page_height - _CREDIT_DEPTHS[kind]
            place = {
                "default_x": x,
                "default_y": y - 2 * size * index,
                "valign": "top" if kind == "title" else "bottom",
            }
            add(credit, "credit-words", line, justify=side, font_size=size, **place)


def _divisions(score: Score) -> int:
    """The fewest in a quarter note at which every note and mark lies on one."""
    places: set[tuple[int, Fraction]] = set()
    for part in score.parts:
        for bar, staves, marks in zip(score.bars, part.staves, part.marks, strict=True):
            ticks = {entry.length for staff in staves for voice in staff.voices for entry in voice.entries}
            places |= {(tick, bar.metre.beat) for tick in ticks | {mark.tick for mark in marks}}
    return lcm(*((tick * beat / TICKS).denominator for tick, beat in places))


def _list_part(listed: Element, number: int, part: ScorePart, is_one_of_several: bool) -> None:
    """A kit lists each of its drums as an instrument."""
    name = part.instrument.track
    names = {"part-name": name} | ({"part-abbreviation": _abbreviated(name)} if is_one_of_several else {})
    entry = add_fields(listed, "score-part", names, id=f"P{number}")
    sounds: dict[str, dict[str, object]] = {f"I{number}": {"midi-program": part.instrument.program + 1}}
    if part.instrument.is_drums:
        entries = (entry for staves in part.staves for voice in staves[0].voices for entry in voice.entries)
        keys = sorted({head.pitch for entry in entries for head in entry.heads})
        sounds = {f"I{number}-{key}": {"midi-channel": DRUM_CHANNEL + 1, "midi-unpitched": key + 1} for key in keys}
    for identifier in sounds:
        own_name = drum_name(int(identifier.partition("-")[2])) if part.instrument.is_drums else name
        add_fields(entry, "score-instrument", {"instrument-name": own_name}, id=identifier)
    for identifier, fields in sounds.items():
        add_fields(entry, "midi-instrument", fields, id=identifier)


def _abbreviated(name: str) -> str:
    """`Violin 2` gives `Viol. 2`."""
    first, *others = name.split() or [""]
    number = others[-1:] if others and re.fullmatch(r"\d+|[IV]+", others[-1]) else []
    return " ".join([first if len(first) <= 5 else first[:4] + ".", *number])


def _attributes(measure: Element, part: ScorePart, bars: Sequence[Bar], index: int, divisions: int) -> None:
    """Whatever differs from the bar before. The schema fixes the order."""
    attributes, bar, staves, shift = (
        Element("attributes"),
        bars[index],
        part.staves[index],
        part.instrument.transposition,
    )
    if not index:
        add(attributes, "divisions", divisions)
    if (not index or bars[index - 1].key.fifths != bar.key.fifths) and not (index and part.instrument.is_drums):
        key = bar.key.transposed(shift)
        fifths = 0 if part.instrument.is_drums else key.fifths
        add_fields(attributes, "key", {"fifths": fifths, "mode": "minor" if key.minor else "major"})
    if not index or bars[index - 1].signature != bar.signature:
        add_fields(attributes, "time", {"beats": bar.signature.numerator, "beat-type": bar.signature.denominator})
    if not index:
        add(attributes, "staves", len(staves))
    for number, staff in enumerate(staves):
        if not index or part.staves[index - 1][number].last_clef != staff.clef:
            _clef(attributes, staff.clef, number + 1)
    if not index and staves[-1].clef == "tab":
        _strings(
            add_fields(
                attributes,
                "staff-details",
                {"staff-type": "alternate", "staff-lines": len(part.strings)},
                number=len(staves),
            ),
            part,
        )
    if not index and shift:
        octaves, semitones = divmod(shift, 12)
        interval = {"diatonic": -_DIATONIC_STEPS[semitones], "chromatic": -semitones, "octave-change": -octaves}
        add_fields(attributes, "transpose", interval)
    if bar.rests:
        add_fields(attributes, "measure-style", {"multiple-rest": bar.rests})
    if len(attributes):
        measure.append(attributes)


def _clef(attributes: Element, clef: str, staff: int) -> None:
    sign, line, octaves = CLEFS[clef]
    fields = {"sign": sign, "line": line, **({"clef-octave-change": octaves} if octaves else {})}
    add_fields(attributes, "clef", fields, number=staff)


def _strings(details: Element, part: ScorePart) -> None:
    for line, pitch in enumerate(part.strings, 1):
        letter, sharps = note_at((7 * pitch + 1) % 12 - 1)
        fields = {
            "tuning-step": letter,
            **({"tuning-alter": sharps} if sharps else {}),
            "tuning-octave": pitch // 12 - 1,
        }
        add_fields(details, "staff-tuning", fields, line=line)
    if part.capo:
        add(details, "capo", part.capo)


def _staves(measure: Element, staves: Sequence[Staff], marks: Sequence[Mark], shared: Line) -> None:
    """The pedal goes with the lowest staff's first voice, and the other marks with the highest's."""
    for staff, (_, voices) in enumerate(staves, 1):
        for index, voice in enumerate(voices, 1):
            if (staff, index) != (1, 1):
                add_fields(measure, "backup", {"duration": shared.duration(shared.bar.length)})
            line = shared._replace(staff=staff, voice=_VOICES_PER_STAFF * (staff - 1) + index, stems=voice.stems)
            own = [mark for mark in marks if index == 1 and staff == (len(staves) if mark.kind == "pedal" else 1)]
            is_sung = any(entry.lyrics for entry in voice.entries)
            for entry in voice.entries:
                while own and own[0].tick < entry.start + entry.length:
                    write_mark(measure, own[0], own.pop(0).tick - entry.start, line, is_sung)
                if entry.clef:
                    _clef(add(measure, "attributes"), entry.clef, staff)
                if "start" in entry.octave_marks:
                    write_octave_shift(measure, "down", staff)
                write_entry(
                    measure,
                    entry,
                    line,
                    is_drums=staves[0].clef == "percussion",
                    is_tab=staves[staff - 1].clef == "tab",
                )
                if "stop" in entry.octave_marks:
                    write_octave_shift(measure, "stop", staff)
            for mark in own:  # on the bar's end
                write_mark(measure, mark, 0, line, is_sung)
