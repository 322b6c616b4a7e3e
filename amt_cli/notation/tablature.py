"""The staff of frets under a guitar's or a bass's own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from amt_cli.notation.score import Entry, Head, SpanEnd, Staff, Voice


def as_tablature(in_bars: Sequence[Staff], numbers: Iterator[int]) -> list[Staff]:
    """Return the same voices, with only their frets. Each slide from one to another takes one of the `numbers`."""
    staves, last_on = [], dict[int, Head]()  # by string
    for staff in in_bars:
        voices = [
            Voice(number, [_fretted(entry) for entry in entries if entry.length]) for number, entries in staff.voices
        ]
        staves.append(Staff("tab", "tab", voices))
        for entry in sorted((*voice.entries for voice in voices), key=attrgetter("start")):
            for head in entry.heads:
                assert head.fret
                if before := last_on.get(head.fret.string):
                    _join(before, head, numbers)
                last_on[head.fret.string] = head
    return staves


def _fretted(entry: Entry) -> Entry:
    """A note that is tied over is not played again, so it is not shown."""
    struck = (head for head in entry.heads if head.fret and not head.tied_from)
    heads = [replace(head, staff=1, tied_on=False, shows_accidental=False, marks=(), spans=()) for head in struck]
    return Entry(entry.start, entry.length, entry.value, heads, entry.brackets, hidden=not heads, stems="none")


def _join(before: Head, head: Head, numbers: Iterator[int]) -> None:
    """A note that a bend reaches is not fretted, so its fret stands in brackets."""
    head.is_bent_to = ("bend to", head.pitch - before.pitch) in before.gestures
    if ("slide", head.pitch - before.pitch) in before.gestures:
        number = next(numbers)
        before.spans += (SpanEnd("slide", number, is_start=True),)
        head.spans += (SpanEnd("slide", number, is_start=False),)
