"""Writing what a bar begins and ends with: its bar lines, repeat signs, signatures and clefs."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import JUMP_SOUNDS, add, add_fields
from amt_cli.formats.musicxml.writing.directions import write_clef
from amt_cli.music import bars as written
from amt_cli.music.signatures import note_at
from amt_cli.notation.score import Bar, ScorePart

_DIATONIC_STEPS = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)  # of each interval within an octave


def write_left_barline(measure: Element, bar: written.Bar) -> None:
    if bar.begins_repeat or bar.begins_ending:
        barline = add_fields(
            measure, "barline", {"bar-style": "heavy-light"} if bar.begins_repeat else {}, location="left"
        )
        if bar.begins_ending:
            passes = ", ".join(map(str, bar.begins_ending))
            add(barline, "ending", f"{passes}.", number=passes, type="start")
        if bar.begins_repeat:
            add(barline, "repeat", direction="forward")
    for jump in (jump for jump in bar.jumps if jump in written.TARGETS):
        add(measure, "sound", **dict([JUMP_SOUNDS[jump]]))


def write_right_barline(measure: Element, bars: Sequence[Bar], index: int) -> None:
    bar = bars[index].written
    for jump in (jump for jump in bar.jumps if jump not in written.TARGETS):
        add(measure, "sound", **dict([JUMP_SOUNDS[jump]]))
    style = bar.line or ("light-heavy" if bar.passes or index + 1 == len(bars) else None)
    if style or bar.ends_ending:
        barline = add_fields(measure, "barline", {"bar-style": style} if style else {}, location="right")
        if bar.ends_ending:
            passes = next((each.written.begins_ending for each in bars[index::-1] if each.written.begins_ending), (1,))
            kind = "stop" if bar.ends_ending == "closed" else "discontinue"
            add(barline, "ending", number=", ".join(map(str, passes)), type=kind)
        if bar.passes:
            add(barline, "repeat", direction="backward", **({"times": bar.passes} if bar.passes != 2 else {}))


def write_attributes(
    measure: Element, part: ScorePart, bars: Sequence[Bar], index: int, divisions: int, hides_time: bool
) -> None:
    """Whatever differs from the bar before. The schema fixes the order."""
    attributes, staves, shift = Element("attributes"), part.staves[index], part.instrument.transposition
    bar, before = bars[index].written, bars[index - 1].written
    if not index:
        add(attributes, "divisions", divisions)
    if not index or before.key.fifths != bar.key.fifths:
        key = bar.key.transposed(shift)
        fifths = 0 if part.instrument.is_drums else key.fifths
        add_fields(attributes, "key", {"fifths": fifths, "mode": "minor" if key.minor else "major"})
    if not index or (before.metre, before.symbol) != (bar.metre, bar.symbol):
        add_fields(
            attributes,
            "time",
            {"beats": bar.metre.numerator, "beat-type": bar.metre.denominator},
            **({"symbol": bar.symbol} if bar.symbol else {}),
            **({"print_object": "no"} if hides_time else {}),
        )
    if not index:
        add(attributes, "staves", len(staves))
    if not index and staves[-1].clef == "tab":
        add(attributes, "part-symbol", "bracket")
    for number, staff in enumerate(staves):
        if not index or part.staves[index - 1][number].last_clef != staff.clef:
            write_clef(attributes, staff.clef, number + 1)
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
    if bars[index].rests:
        add_fields(attributes, "measure-style", {"multiple-rest": bars[index].rests})
    if bars[index].is_a_repeat != (index > 0 and bars[index - 1].is_a_repeat):
        kind, length = ("start", 1) if bars[index].is_a_repeat else ("stop", None)
        add(add(attributes, "measure-style"), "measure-repeat", length, type=kind)
    if len(attributes):
        measure.append(attributes)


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
