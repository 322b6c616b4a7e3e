"""One voice, bar by bar: cut at the bar lines, tied, and filled with rests."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from amt_cli.notation.score import Bar, Bracket, Entry, Voice
from amt_cli.notation.stems import Heads, Stem, pitches_on
from amt_cli.notation.tuplets import brackets_for
from amt_cli.notation.values import in_values, value_of


def by_bar(stems: Sequence[Stem], bars: Sequence[Bar]) -> dict[int, list[Stem]]:
    """Return the stems that sound in each bar, by its index. Grace notes may stand at a bar's very end."""
    starts, found = [bar.start for bar in bars], defaultdict(list)
    for stem in stems:
        note = stem.members[0].note
        if note.grace and note.bar is not None:
            found[note.bar - bars[0].written.number].append(stem)
        else:
            for index in range(max(bisect_right(starts, stem.start) - 1, 0), bisect_right(starts, stem.stop - 1)):
                found[index].append(stem)
    return found


def filled(
    stems: Sequence[Stem], bar: Bar, heads: Heads, stated: Sequence[Bracket], breaks: Collection[int]
) -> list[Entry]:
    """Make one voice's entries in a bar. A rest begins at each of the `breaks`, unless a note sounds then."""
    if not (stems or bar.is_lead_in or any(breaks)):
        return [Entry(0, bar.length, value=None)]
    spans = [(max(stem.start - bar.start, 0), min(stem.stop - bar.start, bar.length)) for stem in stems]
    edges = {*span for span in spans}.union(breaks)
    brackets = brackets_for(edges, stated, bar)

    def rests(start: int, stop: int) -> Iterator[Entry]:
        cuts = [start, *sorted(tick for tick in breaks if start < tick < stop), stop] if start < stop else []
        return (entry for span in pairwise(cuts) for entry in in_values(*span, bar, brackets, is_rest=True))

    entries: list[Entry] = []
    reached = 0
    for stem, (first, last) in zip(stems, spans, strict=True):
        entries += rests(reached, first)
        note = stem.members[0].note
        if note.grace and note.value:
            own = [Entry(max(first, reached), 0, value_of(note.value))]
        else:
            is_stated = any("value" in member.note.stated for member in stem.members)
            own = list(in_values(first, last, bar, brackets, is_rest=False, is_stated=is_stated))
        for entry in own:
            heads.fill(entry, stem, bar)
        entries += own
        reached = max(reached, last)
    return [*entries, *rests(reached, bar.length)]


def share_a_staff(voices: Sequence[Voice], staff: int, visitors: Sequence[Entry], bar: Bar) -> None:
    """Turn the stems of a staff's voices apart, and let only one of them show a rest at a time.

    `visitors` are the entries of other staves' voices that have crossed to this one.
    """
    if len(voices) == 1 and not visitors:
        return
    sounding = [voice for voice in voices if any(entry.heads for entry in voice.entries)]
    main, *others = sorted(sounding, key=lambda voice: not pitches_on(staff, voice.entries)) or voices
    for voice in (voice for voice in voices if voice is not main):
        _hide_rests(voice.entries)
    beside = [entry for voice in others for entry in voice.entries if entry.heads] + list(visitors)

    heights = {voice.number: fmean(pitches) for voice in sounding if (pitches := pitches_on(staff, voice.entries))}
    from_the_top = sorted(heights, key=lambda number: -heights[number])
    stems = {number: "up" if 2 * rank < len(heights) - 1 else "down" for rank, number in enumerate(from_the_top)}
    is_lower = len(heights) > 1 and stems[main.number] == "down"
    _hide_rests(_needless_rests(main.entries, beside, visitors, bar, is_lower) if sounding else main.entries)
    for voice in voices if len(heights) > 1 else ():
        for entry in voice.entries:
            entry.stems = entry.stems or stems.get(voice.number)
    own = [entry for voice in voices for entry in voice.entries if entry.heads]
    if visitors and len(heights) == 1 and any(_overlap(entry, visitor) for entry in own for visitor in visitors):
        are_above = fmean(pitches_on(staff, visitors)) > max(heights.values())
        for entries, is_up in (own, not are_above), (visitors, are_above):
            for entry in entries:
                entry.stems = "up" if is_up else "down"


def _overlap(first: Entry, second: Entry) -> bool:
    return -first.length < first.start - second.start < second.length


def _hide_rests(entries: Iterable[Entry]) -> None:
    """A tuplet keeps its rests, or its bracket would not add up."""
    for entry in entries:
        entry.hidden = not (entry.heads or any(bracket.shows != "nothing" for bracket in entry.brackets))


def _needless_rests(
    main: Sequence[Entry], beside: Sequence[Entry], visitors: Sequence[Entry], bar: Bar, is_lower: bool
) -> Iterator[Entry]:
    """Yield the rests that only say what other notes show already: whole beats, or the end of the bar.

    In a voice that `is_lower`, short ones go too, as they would be set high, on the upper voice's stems.
    """
    last_note = max(entry.start for entry in main if entry.heads)
    for rest in (entry for entry in main if not entry.heads):
        is_long = rest.length >= bar.beat or rest.start > last_note
        if _is_covered(rest, visitors) or ((is_long or is_lower) and _is_covered(rest, beside)):
            yield rest


def _is_covered(rest: Entry, notes: Sequence[Entry]) -> bool:
    reached = rest.start
    for note in sorted(notes, key=lambda note: note.start):
        reached = max(reached, note.start + note.length) if note.start <= reached else reached
    return reached >= rest.start + rest.length
