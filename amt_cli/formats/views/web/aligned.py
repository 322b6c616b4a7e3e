"""The page of an aligned take. It follows the recording in the score, whose bars may be played any number of times."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from amt_cli.analysis.alignment.aligning import Course
from amt_cli.formats import writers
from amt_cli.formats.table import FORMATS
from amt_cli.formats.views.web import content, data
from amt_cli.formats.views.web.page import downloads, viewer_page
from amt_cli.music.piece import Piece
from amt_cli.settings import PageOptions

_SAME_PLACE = 2e-3  # s of the score


def aligned_page(played: Piece, marked: Piece, page: PageOptions, course: Course, take: Piece, summary: str) -> bytes:
    """`played` has the bars in the take's order, and `marked` as the score has them."""
    printed, layout = writers.ready_for(marked, page, FORMATS["musicxml"])
    shown = writers.with_sound_of(take, content.by_status(played))
    shown.score = [_as_played(each, printed, course) for each in content.score_of(printed, layout)]
    shown.summary, shown.grid = summary, content.grid_of(played.ruler)
    files = {"mid": writers.to_bytes(played, page, "midi"), "musicxml": writers.as_musicxml(printed, layout)}
    shown.files = downloads(files)
    return viewer_page(marked.title, shown)


def _as_played(page: data.ScorePage, score: Piece, course: Course) -> data.ScorePage:
    """Turn a page's bars and heads, which have the score's own times, into one for each time that they were played."""
    return replace(page, bars=list(_bars(page.bars, score, course)), heads=list(_heads(page.heads, course)))


def _bars(bars: list[data.EngravedBar], score: Piece, course: Course) -> Iterator[data.EngravedBar]:
    """A bar begins with its passage, if that begins within it. One that was not played has no time."""
    starts = np.array([bar.start for bar in score.bars])
    beginnings = [(passage, float(passage.knots[1][0])) for passage in course.passages]
    for bar in bars:
        number = score.bars[max(int(starts.searchsorted((bar.time or 0) + _SAME_PLACE)) - 1, 0)].number
        passes = [(passage, begins) for passage, begins in beginnings if number in passage.bars]
        times = [max(float(passage.timing(np.array(bar.time))), begins) for passage, begins in passes]
        yield from (replace(bar, time=round(time, 3)) for time in times) if times else [replace(bar, time=None)]


def _heads(heads: list[data.EngravedHead], course: Course) -> Iterator[data.EngravedHead]:
    by_note = defaultdict(list)
    for head in heads:
        by_note[head.note].append(head)
    for passage in course.passages:
        for note in (note for note in passage.notes if note.status in ("played", "missed") and note.id in by_note):
            for head in by_note[note.id or 0]:
                start, end = passage.timing(np.array([head.start, head.end])).round(3).tolist()
                yield replace(head, start=start, end=max(end, start + 0.1))
