"""One staff's voices, bar by bar: cut at the bar lines, tied, and filled with rests."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.expression.ornaments import Ornament
from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.voices import Voices, Written
from amt_cli.notation.beams import add_beams
from amt_cli.notation.clefs import GRAND_STAFF, Clefs, change_within, choose_clefs
from amt_cli.notation.heads import Heads, show_accidentals
from amt_cli.notation.marks import mark_octaves
from amt_cli.notation.percussion import DrumHeads
from amt_cli.notation.score import Bar, Entry, Lyric, Staff, Voice
from amt_cli.notation.values import in_values, tuplets

_ROLL = 0.055  # s over which the notes of an entry must be spread, from the bottom up


class Notes(NamedTuple):
    """What is known of a part's notes, by their numbers."""

    heads: Heads | DrumHeads
    onsets: Sequence[float]  # s
    sounding: Sequence[int]  # pitches
    transposition: int
    ornaments: Mapping[int, Ornament]
    lyrics: dict[int, list[Lyric]]  # by tick; each is taken out as it is placed


def staff_in_bars(voices: Voices, clefs: Clefs, bars: Sequence[Bar], notes: Notes) -> Iterator[Staff]:
    in_bars = list(map(Voices, _in_bars(voices.moving, bars), _in_bars(voices.holding, bars)))
    chosen = choose_clefs([_pitches([*own.moving, *own.holding], notes) for own in in_bars], clefs)
    for own, bar, clef in zip(in_bars, bars, chosen, strict=True):
        printed = _printed_voices(own, bar, notes)
        if clefs in GRAND_STAFF and len(printed) == 1:
            clef = change_within(printed[0].entries, clef)
            if clef == "treble" and not any(entry.clef for entry in printed[0].entries):
                mark_octaves(printed[0].entries)
        if clef == "percussion":
            printed = [voice._replace(stems="up") for voice in printed]
        else:
            show_accidentals(printed, bar.key.transposed(notes.transposition))
        for voice in printed:
            add_beams(voice.entries, bar.beam_groups)
        yield Staff(clef, printed)


def as_tablature(staff: Staff) -> Staff:
    """The same voices, with only their frets. A note that is tied over is not played again, so it is not shown."""

    def fretted(entry: Entry) -> Entry:
        heads = [replace(head, tied_on=False, shows_accidental=False) for head in entry.heads if not head.tied_from]
        heads = [head for head in heads if head.fret]
        return Entry(entry.start, entry.length, entry.value, heads, entry.tuplet, hidden=not heads)

    return Staff("tab", [Voice(list(map(fretted, voice.entries)), stems="none") for voice in staff.voices])


def _in_bars(voice: list[Written], bars: Sequence[Bar]) -> Iterator[list[Written]]:
    """The entries that sound in each bar."""
    starts, stops = [entry.start for entry in voice], [entry.stop for entry in voice]
    for bar in bars:
        yield voice[bisect_right(stops, bar.start) : bisect_left(starts, bar.start + bar.length)]


def _pitches(entries: Sequence[Written], notes: Notes) -> list[int]:
    return [notes.heads.pitches[number] for entry in entries for number in entry.numbers]


def _printed_voices(own: Voices, bar: Bar, notes: Notes) -> list[Voice]:
    """Of two voices, the higher has its stems up, and only one shows a rest at a time."""
    moving, holding = (_filled(entries, bar, notes) for entries in own)
    if not own.holding:
        return [Voice(moving)]
    if not own.moving:
        _hide_rests(moving)
        return [Voice(moving), Voice(holding)]
    _hide_rests(holding)
    _hide_rests(_in_idle_beats(moving, holding))
    moves_above = np.mean(_pitches(own.moving, notes)) >= np.mean(_pitches(own.holding, notes))
    moving_stems, holding_stems = ("up", "down") if moves_above else ("down", "up")
    return [Voice(moving, moving_stems), Voice(holding, holding_stems)]


def _hide_rests(entries: Iterable[Entry]) -> None:
    """A tuplet keeps its rests, or its bracket would not add up."""
    for entry in entries:
        entry.hidden = not (entry.heads or entry.tuplet)


def _in_idle_beats(moving: Sequence[Entry], holding: Sequence[Entry]) -> Iterator[Entry]:
    """The moving voice's rests that only say what a held note shows already: whole beats, or the end of the bar."""
    silences = [entry for entry in holding if not entry.heads]
    last_note = max(entry.start for entry in moving if entry.heads)
    for rest in (entry for entry in moving if not entry.heads):
        is_covered = not any(-rest.length < rest.start - other.start < other.length for other in silences)
        if is_covered and (rest.length >= TICKS or rest.start > last_note):
            yield rest


def _filled(written: Sequence[Written], bar: Bar, notes: Notes) -> list[Entry]:
    """One voice in a bar: its entries, tied as need be, and rests between them."""
    if not written and not bar.is_lead_in:
        return [Entry(0, bar.length, value=None)]
    spans = [(max(entry.start - bar.start, 0), min(entry.stop - bar.start, bar.length)) for entry in written]
    in_tuplets = tuplets((tick for span in spans for tick in span), bar.metre)
    entries: list[Entry] = []
    reached = 0
    for entry, (first, last) in zip(written, spans, strict=True):
        entries += in_values(reached, first, bar.metre, in_tuplets, is_rest=True)
        for value in in_values(first, last, bar.metre, in_tuplets, is_rest=False):
            tied_from = bar.start + value.start > entry.start
            tied_on = bar.start + value.start + value.length < entry.stop
            value.heads = notes.heads.of(entry.numbers, tied_from, tied_on)
            value.staccato = entry.staccato and not (tied_from or tied_on)
            if not tied_from:
                _decorate(value, entry, notes)
            entries.append(value)
        reached = last
    return [*entries, *in_values(reached, bar.length, bar.metre, in_tuplets, is_rest=True)]


def _decorate(entry: Entry, written: Written, notes: Notes) -> None:
    """With what belongs to the beginning of a note: its syllable, its ornament, and whether it is rolled."""
    entry.lyrics = notes.lyrics.pop(written.start, [])
    if not isinstance(notes.heads, Heads):
        return
    for number in (number for number in written.numbers if number in notes.ornaments):
        sign, graces, other = notes.ornaments[number]
        if sign:
            entry.ornament = sign
            entry.ornament_alteration = notes.heads.foreign_alteration(number, other - notes.sounding[number])
        entry.graces += [notes.heads.grace(number, pitch - notes.sounding[number]) for pitch in graces]
    onsets = [notes.onsets[number] for number in sorted(written.numbers, key=notes.sounding.__getitem__)]
    entry.is_rolled = len(onsets) > 2 and onsets == sorted(onsets) and onsets[-1] - onsets[0] > _ROLL
