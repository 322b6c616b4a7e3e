"""Drawing the bends and slides of a tablature, for which Verovio has no signs. A fret's id names them."""

import re

_FRET = re.compile(
    r'<g id="note_[-\d_]+_([a-z]\w*)" class="note"[^>]*><text x="(\d+)" y="(\d+)".*?>(\d+)</tspan></text>'
)
_TOP_LINE = re.compile(r'class="staff"><path d="M-?\d+ (\d+)')
_DIGIT, _MIDDLE, _SLIDE, _ARROW = 85, 110, 200, 280  # half a digit's width, and its height; the lengths of the signs
_ARROW_UP, _ARROW_DOWN = "m-55 110 l55 -110 l55 110 m-55 -110", "m-55 -110 l55 110 l55 -110"
_SIZES = {"1": "½", "2": "full", "3": "1½"}  # of a bend, by its semitones


def with_gestures(page: str) -> str:
    return _FRET.sub(_drawn, page)


def _drawn(fret: re.Match[str]) -> str:
    tags, x, y, half = fret[1].split("_"), int(fret[2]), int(fret[3]) - _MIDDLE, _DIGIT * len(fret[4]) + 30
    staff = _TOP_LINE.match(fret.string, fret.string.rfind('class="staff"', 0, fret.start()))
    top, strokes, size = int(staff[1] if staff else y) - _ARROW, [], ""
    for tag in tags:
        rise = _SLIDE // 2 if "up" in tag else -_SLIDE // 2
        if tag.startswith("slide"):
            start = x - half - _SLIDE if tag.startswith("slidein") else x + half
            strokes.append(f"M{start} {y + rise} l{_SLIDE} {-2 * rise}")
        elif tag.startswith("releaseto"):
            strokes.append(f"M{x} {top} Q{x + 420} {top} {x + 420} {y} {_ARROW_DOWN}")
        elif tag != "reached":
            strokes.append(f"M{x + half} {y} Q{x + 420} {y} {x + 420} {top} {_ARROW_UP}")
            size = f'<text x="{x + 420}" y="{top - 50}" text-anchor="middle" font-size="280px">{_SIZES[tag[-1]]}</text>'
            strokes += [f"Q{x + 680} {top} {x + 680} {y} {_ARROW_DOWN}"] * tag.startswith("release")
    drawn = fret[0].replace(f">{fret[4]}</tspan>", f">({fret[4]})</tspan>") if "reached" in tags else fret[0]
    return (
        drawn + size + f'<path class="gesture" d="{" ".join(strokes)}" fill="none" stroke-width="22"/>' * bool(strokes)
    )
