"""A chord's added, altered and missing notes, between Harte's syntax and MusicXML's degrees.

Harte counts every degree in a major scale. MusicXML counts an added one in a dominant chord, whose seventh is minor,
and an altered one from the note that the chord has.
"""

from amt_cli.music.chord_names import QUALITIES, ChordName

# For each degree, the semitones above the root of a major scale's, and those that count as that degree in a chord.
_DEGREES = {3: (4, (3, 4)), 5: (7, (6, 7, 8)), 7: (11, (10, 11)), 9: (2, (2,)), 11: (5, (5,)), 13: (9, (9,))}


def as_degree(extra: str, name: ChordName) -> tuple[int, int, str]:
    """Return the value, the alteration and the type of a degree such as `b9` or `*5`."""
    value, sharps = int(extra.lstrip("*#b")), extra.count("#") - extra.count("b")
    if extra[0] == "*":
        return value, 0, "subtract"
    own = _sharps_in(name.quality, value)
    if own is not None and own != sharps and f"*{value}" not in name.extras:
        return value, sharps - own, "alter"
    return value, sharps + (value == 7), "add"


def as_extra(value: int, alteration: int, kind: str, quality: str) -> str:
    """The reverse of `as_degree`."""
    if kind == "subtract":
        return f"*{value}"
    own = _sharps_in(quality, value) if kind == "alter" else None
    sharps = alteration + (-(value == 7) if own is None else own)
    return f"{'#' * sharps}{'b' * -sharps}{value}"


def _sharps_in(quality: str, degree: int) -> int | None:
    """Return how a chord's own note of this degree differs from a major scale's, if it has one."""
    major, choices = _DEGREES.get(degree, (0, ()))
    if (quality, degree) == ("dim7", 7):
        return -2
    is_another_degree = degree > 7 and len(QUALITIES[quality].intervals) < 5  # a sixth is no thirteenth
    own = next((each for each in QUALITIES[quality].intervals if each in choices), None)
    return None if own is None or is_another_degree else own - major
