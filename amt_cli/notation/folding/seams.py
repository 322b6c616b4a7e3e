"""Leaving the later passes off a page, and mending the ties, words and names at the seams."""

from collections.abc import Sequence
from itertools import pairwise

from amt_cli.music.section import kind_of
from amt_cli.notation.lyrics import close_parted_words
from amt_cli.notation.score import Bar, Mark, Score, ScorePart


def without_later_passes(score: Score) -> Score:
    kept = [index for index, bar in enumerate(score.bars) if bar.is_printed]
    if len(kept) == len(score.bars):
        return score
    seams = [number for number, (before, index) in enumerate(pairwise(kept), 1) if index != before + 1]
    parts = [
        part._replace(staves=[part.staves[n] for n in kept], marks=[part.marks[n] for n in kept])
        for part in score.parts
    ]
    for part in parts:
        _halve_ties(part, [*seams, len(kept)] if kept[-1] + 1 < len(score.bars) else seams)
        close_parted_words(part.all_entries)
    return score._replace(bars=[score.bars[index] for index in kept], parts=parts)


def _halve_ties(part: ScorePart, seams: Sequence[int]) -> None:
    """A tie over a seam leads to another bar than its neighbour on the page."""
    for index in seams:
        for head in (head for voice in part.voices(index - 1) for head in voice.entries[-1].heads if head.tied_on):
            head.tied_on, head.marks = False, (*head.marks, "tie-start")
        following = part.voices(index) if index < len(part.staves) else []
        for head in (head for voice in following for head in voice.entries[0].heads if head.tied_from):
            head.tied_from, head.marks = False, (*head.marks, "tie-stop")
            head.shows_accidental |= bool(head.alteration)


def with_later_names(sections: Sequence[Mark], bars: Sequence[Bar]) -> list[Mark]:
    """Let a section's name list those of its later passes. `Verse 1` and `Verse 2` give `Verse 1, 2`."""
    first, starting = bars[0].written.number, {bar.start: bar.written for bar in bars}
    names: dict[int, list[str]] = {}
    for mark in sections:
        place = starting[mark.tick].written_at
        names.setdefault(mark.tick if place is None else bars[place - first].start, []).append(mark.text)
    return [Mark(tick, "section", _listed(list(dict.fromkeys(texts)))) for tick, texts in names.items()]


def _listed(names: Sequence[str]) -> str:
    """A later pass that has only a letter adds nothing to a name."""
    names = [name for name in names if len(name) > 1] or names
    later = (
        name[len(kind_of(name)) :].strip() or name if kind_of(name) == kind_of(before) else name
        for before, name in pairwise(names)
    )
    return ", ".join([names[0], *later])
