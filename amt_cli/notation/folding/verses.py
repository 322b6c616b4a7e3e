"""The words of later passes, put under the notes of the first. Line 2 is for the second pass, and so on."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import accumulate, groupby

from amt_cli.music.bars import Ruler
from amt_cli.music.lyrics import NOTHING_SUNG
from amt_cli.music.note import Note, Syllable
from amt_cli.notation.folding.passes import Bars, Stretch, cut_at, moved_to

_SHARED_BARS = 4  # whose words, being the same in every pass, are printed once among bars that have several lines
_NEAR = Fraction(1, 2)  # quarter notes from a syllable to a note that may take it


def stack_verses(bars: Bars, stretch: Stretch, ruler: Ruler) -> None:
    """Add the later passes' syllables to the notes of a stretch, except where all passes have the same."""
    shared = set(_shared_bars(bars, stretch))
    for number in (number for number in stretch.bars if number not in shared):
        passes = [_worded(bars[number + shift]) for shift in stretch.shifts]
        for verse, sung in enumerate(passes[1:], 2):
            _add_verse(bars, number, sung, verse, ruler)
        for verse in (verse for verse, sung in enumerate(passes, 1) if any(passes) and not sung):
            first = bars[number].index(_worded(bars[number])[0])
            bars[number][first] = _with_syllables(bars[number][first], [Syllable(NOTHING_SUNG)], verse)


def _worded(notes: Sequence[Note]) -> list[Note]:
    return [note for note in notes if note.syllables]


def _shared_bars(bars: Bars, stretch: Stretch) -> Iterator[int]:
    """Yield the bars between any two bar lines that stand at the same point of the same words in every pass."""
    texts, counts = [], []  # for each pass: its syllables, and how many come before each bar line
    for shift in stretch.shifts:
        sung = [[each.text for note in bars[number + shift] for each in note.syllables] for number in stretch.bars]
        texts.append(["".join(filter(str.isalnum, text.casefold())) for bar in sung for text in bar])
        counts.append(list(accumulate(map(len, sung), initial=0)))
    matches = [SequenceMatcher(None, texts[0], other, autojunk=False).get_matching_blocks() for other in texts[1:]]

    def matches_at(line: int) -> tuple[object, ...]:
        return tuple(
            next((each for each in blocks if 0 <= counts[0][line] - each.a == own[line] - each.b <= each.size), None)
            for blocks, own in zip(matches, counts[1:], strict=True)
        )

    lines = [line for line in range(len(stretch.bars) + 1) if None not in matches_at(line)]
    for _, group in groupby(lines, key=matches_at):
        first, *others = group
        if others and others[-1] - first >= min(_SHARED_BARS, len(stretch.bars)):
            yield from stretch.bars[first : others[-1]]


def _add_verse(bars: Bars, number: int, sung: Sequence[Note], verse: int, ruler: Ruler) -> None:
    """Each syllable takes the nearest note that keeps them in order. Without one, it brings its own, printed small."""
    notes = bars[number]
    places = [note.place or Fraction(0) for note in sung]
    firsts = [note.place for note in notes if note.syllables and note.syllables[0].verse == 1]
    heads = {note.place or Fraction(0) for note in notes if note.has_a_head}
    if len(firsts) == len(sung) and not heads.issuperset(places):  # the same syllables in another rhythm
        places = [place or Fraction(0) for place in firsts]
    last = Fraction(-1)
    for note, own, following in zip(sung, places, [*places[1:], ruler.bar(number).length], strict=False):
        heads = {each.place or Fraction(0) for each in notes if each.has_a_head}
        last = _place_among(heads, own, last, following)
        if last not in heads:
            _add_small_note(bars, moved_to(note, number, ruler).having(place=last), ruler)
        there = [index for index, each in enumerate(notes) if each.place == last and each.has_a_head]
        index = max(there, key=lambda index: (notes[index].grace == note.grace, notes[index].pitch))
        notes[index] = _with_syllables(notes[index], note.syllables, verse)


def _place_among(heads: set[Fraction], own: Fraction, last: Fraction, following: Fraction) -> Fraction:
    """Place a syllable between the last and the following. Where triplets would meet other notes, it adds no head."""
    free = [head for head in heads if last < head < following and abs(head - own) <= _NEAR]
    if not free and len({place.denominator % 3 == 0 for place in (own, *heads) if place // 1 == own // 1 != place}) > 1:
        free = [head for head in heads if head >= last]
    return max(min(sorted(free), key=lambda head: abs(head - own), default=own), last)


def _with_syllables(note: Note, syllables: Sequence[Syllable], verse: int) -> Note:
    added = (each._replace(verse=verse, is_extended=False) for each in syllables)
    return note.having(syllables=tuple(sorted([*note.syllables, *added], key=lambda each: each.verse)))


def _add_small_note(bars: Bars, note: Note, ruler: Ruler) -> None:
    """It takes its time from any note that is sounding, and ends before the next."""
    number, start = note.bar or 0, ruler.start_of(note)
    for notes in bars[number - 1], bars[number]:
        notes[:] = [cut_at(each, start, ruler) for each in notes]
    following = [ruler.start_of(each) for each in bars[number] if ruler.start_of(each) > start]
    small = note.having(id=None, marks=("small",), syllables=(), grace=None, ornament_of=None, voice=1)
    bars[number].append(cut_at(small, min(following, default=ruler.quarters(number, ruler.bar(number).length)), ruler))
    bars[number].sort(key=ruler.start_of)
