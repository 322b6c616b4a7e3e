"""The page of an aligned take. It follows the recording in the score, whose bars may be played any number of times."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from amt_cli.analysis.alignment.aligning import Course
from amt_cli.formats import writers
from amt_cli.formats.table import FORMATS
from amt_cli.formats.views.web import content
from amt_cli.formats.views.web.page import downloads, viewer_page
from amt_cli.music.piece import Piece
from amt_cli.settings import PageOptions

_SAME_PLACE = 2e-3  # s of the score


def aligned_page(played: Piece, marked: Piece, page: PageOptions, course: Course, take: Piece, summary: str) -> bytes:
    """`played` has the bars in the take's order, and `marked` as the score has them."""
    printed, layout = writers.ready_for(marked, page, FORMATS["musicxml"])
    data: dict[str, Any] = content.by_status(played) | content.pages(printed, layout) | writers.sound_of(take)
    data["score"] = [_as_played(each, printed, course) for each in data["score"]]
    data |= {"sheet": None, "summary": summary, "barNames": [bar.name for bar in played.bars]}
    data["bars"] = [round(time, 3) for time in (*(bar.start for bar in played.bars), played.bars[-1].end)]
    files = {"mid": writers.to_bytes(played, page, "midi"), "musicxml": writers.as_musicxml(printed, layout)}
    return viewer_page(marked.title, data | {"files": downloads(files)})


def _as_played(page: dict[str, Any], score: Piece, course: Course) -> dict[str, Any]:
    """Turn a page's rows, which have the score's own times, into a row for each time that they were played."""
    return page | {"bars": list(_bars(page["bars"], score, course)), "notes": list(_heads(page["notes"], course))}


def _bars(rows: list[tuple[str, float]], score: Piece, course: Course) -> Iterator[tuple[str, float | None]]:
    """A bar begins with its passage, if that begins within it. One that was not played has no time."""
    starts = np.array([bar.start for bar in score.bars])
    beginnings = [(passage, float(passage.knots[1][0])) for passage in course.passages]
    for name, start in rows:
        number = score.bars[max(int(starts.searchsorted(start + _SAME_PLACE)) - 1, 0)].number
        passes = [(passage, begins) for passage, begins in beginnings if number in passage.bars]
        times = [max(float(passage.timing(np.array(start))), begins) for passage, begins in passes]
        yield from ((name, round(time, 3)) for time in times) if times else [(name, None)]


def _heads(rows: list[tuple[str, float, float, int]], course: Course) -> Iterator[tuple[str, float, float, int]]:
    by_note = defaultdict(list)
    for row in rows:
        by_note[row[3]].append(row)
    for passage in course.passages:
        for note in (note for note in passage.notes if note.status in ("played", "missed") and note.id in by_note):
            for name, start, end, own in by_note[note.id or 0]:
                start, end = passage.timing(np.array([start, end])).round(3).tolist()
                yield name, start, max(end, start + 0.1), own
