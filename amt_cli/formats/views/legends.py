"""Drawings that explain a page: chord diagrams, and the key to a drum kit. Their unit is the staff space."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import batched

from amt_cli.formats.views.layout import Legend
from amt_cli.notation.chord_shapes import FRETS_SHOWN, Diagram
from amt_cli.notation.score import Head

_STRING, _FRET, _DOT, _NUT = 1.1, 1.3, 0.42, 4.0  # the distances between two of each, a dot's radius, and the box's top
_BESIDE, _DIAGRAM_HEIGHT = 4.6, 11.0  # the room between two boxes, and that for a row of them
_KEY_HEIGHT, _TOP_LINE, _TOP_STEP, _LETTER = 10.5, 2.0, 38, 0.9  # the step is F5's; the last is a letter's width
_PEN = 'fill="none" stroke="black"'
_CROSS = f'<path d="M-.5 -.5 L.5 .5 M-.5 .5 L.5 -.5" {_PEN} stroke-width=".16"/>'
_HEADS = {
    None: '<ellipse rx=".64" ry=".45" transform="rotate(-20)" stroke-width="0"/>',
    "x": _CROSS,
    "circle-x": f'<circle r=".6" {_PEN} stroke-width=".12"/><g transform="scale(.8)">{_CROSS}</g>',
    "diamond": '<path d="M-.6 0 L0 -.5 L.6 0 L0 .5 Z" stroke-width="0"/>',
    "triangle": '<path d="M-.6 .5 L0 -.5 L.6 .5 Z" stroke-width="0"/>',
    "square": '<path d="M-.5 -.45 h1 v.9 h-1 Z" stroke-width="0"/>',
    "slash": f'<path d="M-.5 .7 L.5 -.7" {_PEN} stroke-width=".35"/>',
}


def diagram_legend(diagrams: Sequence[Diagram], width: float) -> Legend:
    """Set the diagrams in rows, each centred in a width."""
    step = _STRING * (len(diagrams[0].frets) - 1) + _BESIDE
    rows = list(batched(diagrams, int(width // step), strict=False))
    drawn = (
        _at(
            (width - step * len(row) + _BESIDE) / 2 + step * place, _DIAGRAM_HEIGHT * number, "".join(_diagram(diagram))
        )
        for number, row in enumerate(rows)
        for place, diagram in enumerate(row)
    )
    return Legend("".join(drawn), _DIAGRAM_HEIGHT * len(rows))


def _diagram(diagram: Diagram) -> Iterator[str]:
    """The strings run downwards, with the lowest on the left."""
    width, first = _STRING * (len(diagram.frets) - 1), diagram.first_fret

    def height_of(fret: int) -> float:
        return _NUT + _FRET * (fret - first + 0.5)

    yield _text(width / 2, 2.0, diagram.label, min(2.2, 2 * (width + _BESIDE - 1) / len(diagram.label)))
    yield from (_line(_STRING * string, _NUT, 0, _FRET * FRETS_SHOWN) for string in range(len(diagram.frets)))
    yield from (_line(0, _NUT + _FRET * fret, width, 0) for fret in range(FRETS_SHOWN + 1))
    yield _line(-0.05, _NUT, width + 0.1, 0, 0.35) if first == 1 else _text(-1.3, _NUT + 1.15, str(first), 1.5)
    for string, fret in enumerate(diagram.frets):
        if fret:
            yield _at(_STRING * string, height_of(fret), f'<circle r="{_DOT}" stroke-width="0"/>')
        else:
            sign = f'<circle r=".55" {_PEN} stroke-width=".16"/>' if fret == 0 else _CROSS
            yield _at(_STRING * string, _NUT - 0.8, f'<g transform="scale(.6)">{sign}</g>')
    if barre := diagram.barre:
        yield _line(
            _STRING * barre[0], height_of(diagram.frets[barre[0]] or 0), _STRING * (len(barre) - 1), 0, 2 * _DOT
        )


def drum_legend(key: Sequence[tuple[str, Head]], width: float) -> Legend:
    """Set each drum's head on a staff, over its name."""
    step = _LETTER * max(len(name) for name, _ in key) + 1.5
    rows, drawn = list(batched(key, int(width // step), strict=False)), []
    for number, row in enumerate(rows):
        staff = [_line(0, _TOP_LINE + line, step * len(row), 0) for line in range(5)]
        for place, (name, head) in enumerate(row):
            x, y = step * (place + 0.5), _TOP_LINE + (_TOP_STEP - head.step) / 2
            staff += [_line(x - 1, _TOP_LINE - 1, 2, 0)] * (y <= _TOP_LINE - 1)
            staff += [_at(x, y, _HEADS[head.shape]), _text(x, _TOP_LINE + 6.6, name, 1.8)]
        drawn.append(_at((width - step * len(row)) / 2, _KEY_HEIGHT * number, "".join(staff)))
    return Legend("".join(drawn), _KEY_HEIGHT * len(rows))


def _at(x: float, y: float, svg: str) -> str:
    return f'<g transform="translate({x:.2f},{y:.2f})">{svg}</g>'


def _line(x: float, y: float, across: float, down: float, thickness: float = 0.1) -> str:
    return f'<path d="M{x:.2f} {y:.2f} l{across:.2f} {down:.2f}" {_PEN} stroke-width="{thickness}"/>'


def _text(x: float, y: float, text: str, size: float) -> str:
    """It is set large and then shrunk, since browsers round very small fonts."""
    return _at(
        x, y, f'<text transform="scale(.01)" text-anchor="middle" font-size="{100 * size:.0f}px">{escape(text)}</text>'
    )
