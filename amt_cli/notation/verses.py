"""The words of a repeat's later passes, put under the notes of its first."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np

from amt_cli.methods.solvers.viterbi import Trellis
from amt_cli.music.section import kind_of
from amt_cli.notation.lyrics import with_lyric
from amt_cli.notation.score import Entry, Lyric, Mark, ScorePart

_SAME_WORDS = 0.7  # the likeness of two passes' text, as in a chorus, from which it is printed once
_CHANGED_LINE = 4  # syllables in a row that are printed all the same; fewer may only have been misheard
_SHARING = 2.0  # what it costs for two syllables to share a note, in beats of distance

Sung = list[tuple[int, Lyric]]  # each syllable with its tick in a section


def stack_passes(part: ScorePart, bars: range, period: int, beat: int) -> None:
    """Put the later passes' words under the first's, section by section, and their names beside its.

    `bars` has the numbers of all passes' bars, and a pass begins every `period` of them. A `beat` is in ticks.
    """
    first_pass = bars[:period]
    edges = [number for number in first_pass if any(mark.kind == "section" for mark in part.marks[number])]
    for start, stop in pairwise(sorted({bars.start, *edges, first_pass.stop})):
        printed = [_sung(part, range(start, stop))]
        for count, shift in enumerate(range(period, len(bars), period), 2):
            later = range(start + shift, min(stop + shift, bars.stop))
            if not later:
                continue
            part.marks[start] = [_with_both_names(mark, part.marks[later.start]) for mark in part.marks[start]]
            for number in later:
                part.marks[number - shift] = _with_spoken_words(part.marks[number - shift], part.marks[number], count)
            sung = _sung(part, later)
            if new := _new_words(sung, printed):
                printed.append(sung)
                _add_verse(part, range(start, start + len(later)), new, len(printed), beat)


def _placed(part: ScorePart, bars: range) -> Iterator[tuple[int, Entry]]:
    """The entries of the tune, each with its tick from the first of the bars."""
    start = 0
    for number in bars:
        entries = part.staves[number][0].voices[0].entries
        yield from ((start + entry.start, entry) for entry in entries)
        start += sum(entry.length for entry in entries)


def _sung(part: ScorePart, bars: range) -> Sung:
    return [(tick, entry.lyrics[0]) for tick, entry in _placed(part, bars) if entry.lyrics]


def _new_words(sung: Sung, printed: Sequence[Sung]) -> Sung:
    """All of a new verse; but of a chorus that is printed already, only the lines that have changed."""

    def texts(syllables: Sung) -> list[str]:
        return ["".join(filter(str.isalnum, lyric.text.casefold())) for _, lyric in syllables]

    def likeness(other: Sung) -> float:
        return SequenceMatcher(None, "".join(texts(sung)), "".join(texts(other)), autojunk=False).ratio()

    nearest = max(printed, key=likeness)
    if likeness(nearest) < _SAME_WORDS:
        return sung
    words = np.cumsum([lyric.begins_word for _, lyric in sung])  # each syllable's number
    changes = SequenceMatcher(None, texts(sung), texts(nearest), autojunk=False).get_opcodes()
    lines = [words[start:stop] for kind, start, stop, *_ in changes if kind != "equal"]
    changed = {word for line in lines if len(line) >= _CHANGED_LINE for word in line}
    return [syllable for syllable, word in zip(sung, words, strict=True) if word in changed]


def _with_spoken_words(marks: Sequence[Mark], later: Sequence[Mark], count: int) -> list[Mark]:
    """A later pass's words that have no notes stand under the bar, after the number of that pass."""
    spoken = [mark for mark in later if mark.kind == "spoken" and mark not in marks]
    numbered = [mark._replace(text=f"{count}. {mark.text}") for mark in spoken]
    return sorted([*marks, *numbered], key=lambda mark: mark.tick)


def _with_both_names(mark: Mark, others: Sequence[Mark]) -> Mark:
    """`Verse 1` and `Verse 2` give `Verse 1, 2`."""
    for other in (other for other in others if other.kind == mark.kind == "section" and other.text != mark.text):
        is_same_kind = mark.text.casefold().startswith(kind_of(other.text))
        return mark._replace(
            text=f"{mark.text}, {other.text[len(kind_of(other.text)) :].strip() if is_same_kind else other.text}"
        )
    return mark


def _add_verse(part: ScorePart, bars: range, sung: Sung, verse: int, beat: int) -> None:
    """The syllables go, in order, to the nearest notes of the bars. Two share a note only if they must."""
    notes = [(tick, entry) for tick, entry in _placed(part, bars) if entry.heads and entry.length]
    if not notes:
        text = "".join(lyric.text + " " * lyric.ends_word for _, lyric in sung)
        part.marks[bars.start] = [Mark(0, "spoken", f"{verse}. {text.strip()}"), *part.marks[bars.start]]
        return
    costs = np.abs(np.subtract.outer([tick / beat for tick, _ in sung], [tick / beat for tick, _ in notes]))
    costs += [entry.heads[0].tied_from for _, entry in notes]
    advances = np.subtract.outer(np.arange(len(notes)), np.arange(len(notes))).T
    trellis, moves = Trellis(costs[0]), np.select([advances > 0, advances == 0], [0, _SHARING], np.inf)
    for row in costs[1:]:
        trellis.step(moves, row)
    for (_, lyric), number in zip(sung, trellis.path(), strict=True):
        notes[number][1].lyrics = with_lyric(notes[number][1].lyrics, lyric._replace(verse=verse, is_extended=False))
