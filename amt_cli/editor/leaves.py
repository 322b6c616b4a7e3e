"""The editor's score, a page at a time. Only the bars of that page are laid out, so a piece's length hardly counts."""

import re
from collections.abc import Iterator

from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.editor import data
from amt_cli.editor.shown_keys import ShownKeys
from amt_cli.editor.wording import for_the_page
from amt_cli.formats.table import FORMATS
from amt_cli.formats.views.engraving import engrave_from
from amt_cli.formats.views.preparing import for_engraving
from amt_cli.formats.views.web import content
from amt_cli.formats.writers import ready_for
from amt_cli.music.part import Part
from amt_cli.music.signs import CLEF_SIGNS
from amt_cli.notation.arranging import arrange
from amt_cli.notation.score import Score
from amt_cli.notation.ticks import Ticks
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime import report

_LEAD, _OVER = 8, 3  # bars before a page and after it, which give it its clefs, its ties and its slurs
_STEPS_OF_CLEFS = {"G": 39, "F": 31, "C": 35}  # as `step_of` counts them
_REST_ID = re.compile(r'id="(rest_\d+_(-?\d+)_\d+)"')


def leaf_of(piece: Piece, number: int, first: int, expected: int) -> data.Leaf:
    """Engrave the page of that `number`, which begins with the bar of the index `first`, and has about so many."""
    with report.collecting() as cautions:
        printed, options = ready_for(piece, piece.page, FORMATS["musicxml"])
        ticks, count = Ticks(printed), expected + 1
        while True:
            window = slice(max(first - _LEAD, 0), first + count + _OVER)
            score = arrange(printed, options, window)
            lead = min(sum(bar.order < first for bar in score.bars), len(score.bars) - 1)
            ids = [bar.id for bar in score.bars]
            musicxml, layout = for_engraving(score, lead)
            page = content.page_of(
                engrave_from(musicxml, layout, number, ids[lead], _last_printed(score, ids)), ticks, layout
            )
            shown = [ids.index(bar.id) for bar in page.bars]
            stop = shown[-1] + max(score.bars[shown[-1]].rests, 1)
            if stop + _OVER <= len(ids) or len(ids) < window.stop - window.start:
                break
            count += 1 + count // 2

    owners, keys = list(_owners(printed, score, piece)), ShownKeys(piece)
    offset = printed.bars[0].number - piece.bars[0].number
    return data.Leaf(
        page=page,
        stop=score.bars[stop].order if stop < len(ids) else None,
        measures=[
            data.Measure(
                id=ids[index],
                bar=score.bars[index].order + offset,
                staves=list(_staves(score, index, owners, piece, keys)),
            )
            for index in shown
        ],
        rests=[data.Rest(id=name, place=int(tick) / ticks.quarter) for name, tick in _REST_ID.findall(page.svg)],
        notices=list(map(for_the_page, cautions)),
    )


def _last_printed(score: Score, ids: list[str]) -> str:
    """The later bars of a long rest have no element of their own."""
    return next(ids[index] for index, bar in enumerate(score.bars) if index + max(bar.rests, 1) == len(ids))


def _owners(printed: Piece, score: Score, piece: Piece) -> Iterator[Part | None]:
    """Yield the piece's part for each staff. One keyboard may be a part for each hand."""
    parts = {part.name: part for part in piece.all_parts}
    for line, laid_out in zip(with_hands_joined(list(printed.parts.values())), score.parts, strict=False):
        for staff in range(len(laid_out.staves[0])):
            hands = (part for part in piece.all_parts if part.hand == ("left" if staff else "right"))
            yield parts.get(line.name) or next((part for part in hands if part.by_id.keys() & line.by_id.keys()), None)


def _staves(
    score: Score, index: int, owners: list[Part | None], piece: Piece, keys: ShownKeys
) -> Iterator[data.Staff | None]:
    staves = ((number, staff.clef) for part in score.parts for number, staff in enumerate(part.staves[index]))
    for (number, clef), part in zip(staves, owners, strict=False):
        if not part:
            yield None
            continue
        shown = data.Staff(part=piece.all_parts.index(part), staff=min(number, part.staves - 1))
        if clef in CLEF_SIGNS:
            sign, line, octaves = CLEF_SIGNS[clef]
            shown.lowest = _STEPS_OF_CLEFS[sign] - 2 * (line - 1) + 7 * octaves - keys.steps_of(part)
        yield shown
