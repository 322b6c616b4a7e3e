"""The marked notes of a MusicXML score."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amt_cli.analysis.writing.occupancy import line_of
from amt_cli.formats.musicxml.reading.parts import as_piece
from amt_cli.formats.musicxml.reading.score import read_score
from amt_cli.music.part import Part
from amt_cli.runtime import report
from amt_cli.training.scores.marked import LEFT, SCORE_NOTE, SOLO, VOICES_OF_A_PART, MarkedScore, Sign

_SIGNS = dict.fromkeys(("staccato", "staccatissimo", "spiccato"), Sign.STACCATO)
_SIGNS |= dict.fromkeys(("accent", "marcato"), Sign.ACCENT)
_SIGNS |= dict.fromkeys(("arpeggio", "arpeggio-down"), Sign.ARPEGGIO)
_SIGNS |= dict.fromkeys(("mordent", "inverted-mordent"), Sign.MORDENT)
_SIGNS |= dict.fromkeys(("turn", "inverted-turn", "delayed-turn"), Sign.TURN)
_SIGNS |= {"fermata": Sign.FERMATA, "trill": Sign.TRILL}


def read_musicxml(path: Path) -> MarkedScore:
    """Read it without repeats. A note that crosses to another staff counts on that of its voice."""
    printed = read_score(path)
    with report.collecting():
        piece = as_piece(printed)
    lines = {bar.number: each.start for bar, each in zip(piece.bars, printed.bars, strict=True)}
    parts = (part for part in piece.all_parts if not part.instrument.is_drums)
    rows = [*_rows(part, lines, VOICES_OF_A_PART * number) for number, part in enumerate(parts)]
    return MarkedScore(np.array(rows, SCORE_NOTE), printed.bars, printed.tempi)


def _rows(part: Part, bar_lines: dict[int, float], first_voice: int) -> Iterator[tuple[float, ...]]:
    notes = [note for note in part.notes if note.has_a_head and not {"cue", "hidden"} & set(note.marks)]
    starts = {note.id: bar_lines[note.bar or 0] + float(note.place or 0) for note in part.notes}
    lines = {note.id: line_of(note) for note in part.notes}
    slurs: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for slur in (span for span in part.spans if span.kind == "slur"):
        slurs.setdefault(lines[slur.start.note], []).append((starts[slur.start.note], starts[slur.stop.note]))
    graces = Counter[tuple[object, ...]]()
    for note in notes:
        graces[lines[note.id], starts[note.id]] = max(graces[lines[note.id], starts[note.id]], note.grace or 0)

    limits = {line: np.array(spans).T for line, spans in slurs.items()}
    for note in notes:
        start, (staff, voice) = starts[note.id], lines[note.id]
        signs = Sign(sum({_SIGNS[mark] for mark in note.marks if mark in _SIGNS}))
        if (staff, voice) in limits:
            first, last = limits[staff, voice]
            is_slurred = ((first <= start) & (start < last)).any()
            signs |= Sign.SLURRED if is_slurred else Sign.SLUR_END * ((first < last) & (last == start)).any()
        grace = graces[(staff, voice), start] + 1 - note.grace if note.grace else 0
        player = min(staff, LEFT) if part.staves > 1 else SOLO
        yield start, start + float(note.length), note.pitch, note.velocity, player, first_voice + voice, grace, signs
