"""Writing MusicXML 4.0, plain or compressed: the parts, their bars, and what each bar begins with."""

import io
import textwrap
import zipfile
from collections.abc import Iterator, Sequence
from math import gcd
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.formats.midi.playback import DRUM_CHANNEL
from amt_cli.formats.musicxml.elements import MISTAKE_COLOUR, add, add_fields
from amt_cli.formats.musicxml.writing.bars import write_attributes, write_left_barline, write_right_barline
from amt_cli.formats.musicxml.writing.directions import write_mark
from amt_cli.formats.musicxml.writing.notes import Line, write_entry
from amt_cli.formats.musicxml.writing.spans import Spans
from amt_cli.music.drums import drum_name
from amt_cli.music.signs import OCTAVE_LINES
from amt_cli.notation.abbreviations import abbreviated
from amt_cli.notation.score import PAPERS, Entry, Mark, Score, ScorePart, Staff, Voice
from amt_cli.runtime.files import seal

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
    f"<!-- {seal.BLANK} -->\n"
)
_CONTAINER = '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>'
_VOICES_PER_STAFF = 4  # as MuseScore and Finale number them
_LINE_WIDTH, _MOST_LINES, _FIRST_WIDE_LETTER = 64, 4, "\u2e80"  # of a title; Chinese and Japanese are twice as wide
_TENTHS_A_MILLIMETRE, _MARGIN = 40 / 7, 85  # tenths of a staff space, for a staff of 7 mm; and that at each edge
_CREDIT_DEPTHS = {"title": 85, "composer": 215}  # tenths under the top of the page


def to_musicxml(score: Score, for_verovio: bool = False, lead: int = 0) -> bytes:
    """Write a score, for any program or just `for_verovio`.

    For Verovio, each bar and note has an id with its ticks, and a head its note, so a page can follow the music.
    A score that is to be one later page has some bars that `lead` into it. It has no heading, and short names.
    """
    root, divisions = Element("score-partwise", version="4.0"), _divisions(score)
    add_fields(root, "work", {"work-title": "" if lead else score.title})
    identification = add(root, "identification")
    if score.composer and not lead:
        add(identification, "creator", score.composer, type="composer")
    add_fields(identification, "encoding", {"software": "amt"})
    _page(root, score._replace(title="", composer="", headlines=(), opening="") if lead else score)
    listed = add(root, "part-list")
    for number, part in enumerate(score.parts, 1):
        _list_part(listed, number, part, len(score.parts) > 1, is_short=bool(lead))
        element = add(root, "part", id=f"P{number}")
        spans = Spans(part, for_verovio)
        numbers = (voice.number for staves in part.staves for staff in staves for voice in staff.voices)
        voices_a_staff = max(_VOICES_PER_STAFF, *numbers)
        for index, bar in enumerate(score.bars):
            measure = add(element, "measure", number=bar.written.name)
            measure.attrib |= {"implicit": "yes"} if bar.written.is_uncounted else {}
            measure.attrib |= {"id": bar.id} if for_verovio and number == 1 else {}
            if (
                bar.begins_section
                and index > score.bars[0].is_lead_in
                and not (bar.written.begins_ending or for_verovio)
            ):
                add(measure, "print", new_system="yes")
            write_left_barline(measure, bar.written)
            write_attributes(measure, part, score.bars, index, divisions, hides_time=index < lead)
            line = Line(number, 0, 0, "", bar, bar.quarter // divisions, spans)
            _staves(measure, part.staves[index], part.marks[index], line, voices_a_staff)
            write_right_barline(measure, score.bars, index)
    if not for_verovio:  # nobody reads that one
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


def _page(root: Element, score: Score) -> None:
    """Its size, and what heads it. Engravers do not wrap a title, so each of its lines is a credit of its own."""
    page_width, page_height = (round(_TENTHS_A_MILLIMETRE * side) for side in PAPERS[score.paper])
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
    if score.opening:
        place = {"default_x": _MARGIN, "default_y": page_height - _CREDIT_DEPTHS["composer"], "valign": "bottom"}
        add(add(root, "credit", page=1), "credit-words", score.opening, justify="left", font_weight="bold", **place)
    for index, line in enumerate(score.headlines):
        place = {"default_x": _MARGIN, "default_y": page_height - _CREDIT_DEPTHS["composer"] - 22 * index}
        looks = {"justify": "left", "valign": "bottom", "font_size": 11, "color": MISTAKE_COLOUR}
        add(
            add(root, "credit", page=1),
            "credit-words",
            textwrap.shorten(line, _LINE_WIDTH * 2, placeholder="…"),
            **looks,
            **place,
        )


def _divisions(score: Score) -> int:
    """The fewest in a quarter note at which every note and mark lies on one."""
    ticks = {score.bars[0].quarter}
    for part in score.parts:
        for staves, marks in zip(part.staves, part.marks, strict=True):
            ticks.update(entry.length for staff in staves for voice in staff.voices for entry in voice.entries)
            ticks.update(mark.tick for mark in marks)
    return score.bars[0].quarter // gcd(*ticks)


def _list_part(listed: Element, number: int, part: ScorePart, is_one_of_several: bool, is_short: bool) -> None:
    """A kit lists each of its drums as an instrument."""
    name = part.instrument.track
    short_name = abbreviated(name) if is_one_of_several else ""
    names = {"part-name": short_name if is_short else name} | (
        {"part-abbreviation": short_name} if is_one_of_several else {}
    )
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


def _staves(
    measure: Element, staves: Sequence[Staff], marks: Sequence[Mark], shared: Line, voices_a_staff: int
) -> None:
    for number, staff in enumerate(staves):
        hosts = list(_hosts([mark for mark in marks if mark.staff == number], staff.voices))
        is_sung = any(entry.lyrics for voice in staff.voices for entry in voice.entries)
        for voice in staff.voices:
            if number or voice is not staff.voices[0]:
                add_fields(measure, "backup", {"duration": shared.duration(shared.bar.length)})
            line = shared._replace(staff=number + 1, voice=voices_a_staff * number + voice.number, clef=staff.clef)
            waiting = [mark for mark, host in hosts if host is voice]
            for entry in voice.entries:
                while waiting and _is_due(waiting[0], entry):
                    mark = waiting.pop(0)
                    write_mark(measure, mark, mark.tick - entry.start, line, is_sung)
                write_entry(measure, entry, line)
            for mark in waiting:
                write_mark(measure, mark, mark.tick - shared.bar.length, line, is_sung)


def _hosts(marks: Sequence[Mark], voices: Sequence[Voice]) -> Iterator[tuple[Mark, Voice]]:
    """A mark goes with a voice of its staff that has a note at its place, or else with the first.

    Engravers run an 8va from the note after its start to the note before its stop, so those all go with the one
    voice whose notes come nearest to them.
    """
    octave_marks = [mark for mark in marks if _is_an_octave_mark(mark)]

    def distance(voice: Voice) -> int:
        starts, total = [entry.start for entry in voice.entries if entry.heads], 0
        for mark in octave_marks:
            inside = [abs(start - mark.tick) for start in starts if (start < mark.tick) == mark.ends_something]
            total += min(inside, default=sum(entry.length for entry in voice.entries))
        return total

    with_the_octaves = min(voices, key=distance) if octave_marks else None
    for mark in marks:
        with_a_note = (voice for voice in voices if any(entry.start == mark.tick for entry in voice.entries))
        yield mark, with_the_octaves if with_the_octaves and mark in octave_marks else next(with_a_note, voices[0])


def _is_an_octave_mark(mark: Mark) -> bool:
    return bool(mark.span and mark.span.kind in OCTAVE_LINES)


def _is_due(mark: Mark, entry: Entry) -> bool:
    """A clef, or an 8va's end, counts from where it stands in the file, so it waits for the next entry."""
    if mark.kind == "clef" or _is_an_octave_mark(mark) or not entry.length:
        return mark.tick <= entry.start
    return mark.tick < entry.start + entry.length
