"""A part in another clef, and perhaps on more or fewer staves."""

from dataclasses import replace

from amt_cli.music.note import Note, without_written_form
from amt_cli.music.part import Part
from amt_cli.music.signs import OCTAVE_LINES


def in_the_clef(part: Part, clef: str) -> Part:
    """Return the part in a clef, or on a `grand` staff. A score's own changes of clef no longer hold then."""
    if clef == part.instrument.clef:
        return part
    changed = replace(without_clefs(part), instrument=part.instrument._replace(clef=clef))
    is_kit_changed = (clef == "percussion") != (part.instrument.clef == "percussion")
    return changed if changed.staves == part.staves and not is_kit_changed else on_other_staves(changed)


def on_other_staves(part: Part) -> Part:
    """Forget the staves and the voices of a part's notes, and any values that were found for those voices."""

    def anew(note: Note) -> Note:
        is_stated = note.stated & {"place", "value"}
        return unseated(note if is_stated else without_written_form(note, note.stated))

    part = without_clefs(part)
    directions = [direction._replace(staff=0) for direction in part.directions]
    spans = [span._replace(staff=0) for span in part.spans]
    return replace(part.with_notes(map(anew, part.notes)), directions=directions, spans=spans, tuplets=(), hand=None)


def without_clefs(part: Part) -> Part:
    """Forget a score's own clefs, and the 8va lines that go with them."""
    directions = [direction for direction in part.directions if direction.kind != "clef"]
    return replace(part, directions=directions, spans=[span for span in part.spans if span.kind not in OCTAVE_LINES])


def unseated(note: Note) -> Note:
    """Forget a note's staff and its voice."""
    ties = tuple(tie.in_its_notes_voice for tie in note.ties)
    return note.having(staff=None, voice=None, home_staff=None, ties=ties, stated=note.stated - {"staff", "voice"})
