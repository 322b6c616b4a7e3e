"""From a page's content to what the engraver takes: MusicXML that suits Verovio, and a layout."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from textwrap import shorten

from amt_cli.formats.musicxml.writing.score import to_musicxml
from amt_cli.formats.views.layout import Layout, LineStart
from amt_cli.formats.views.legends import diagram_legend, drum_legend
from amt_cli.notation.score import PAPERS, Entry, Lyric, Mark, Score, ScorePart

_SCALE, _COMPACT_SCALE, _MOST_STAVES = 90, 72, 11  # percent; and the staves that fit on a page at the first
_LETTER, _LONGEST_NAME = 1.15, 70  # staff spaces for one of a section's name; and the letters that fit on any line
# The costs of not beginning a line with a section, a coda or a repeat; and of beginning one in the middle of a phrase.
_SECTION, _CODA, _REPEAT, _ODD_BAR, _HALF_PHRASE = 4.5, 20.0, 0.6, 0.35, 0.15
_PHRASE = 4  # bars
_TEMPO_NOTES = {"1": "♩", "3/2": "♩.", "1/2": "♪"}  # those that every text font has


def for_engraving(score: Score, lead: int = 0) -> tuple[bytes, Layout]:
    """Staves are small enough for every part to be on the page. A later page has some bars that `lead` into it."""
    width, height = (round(10 * side) for side in PAPERS[score.paper])
    staves = sum(len(part.staves[0]) for part in score.parts)
    layout = Layout(width, height, min(_COMPACT_SCALE if score.is_compact else _SCALE, _SCALE * _MOST_STAVES // staves))
    score = score._replace(parts=list(map(_with_printed_marks, score.parts)))
    if _is_a_song(score):
        score = _with_its_coda_named(score)
        for part in score.parts:
            _end_held_syllables(part.all_entries)
        layout = layout._replace(starts=tuple(_line_starts(score))[lead:])
    if _has_chords(score) and not score.bars[0].order:
        score = _with_its_opening_in_the_heading(score)
    if score.diagrams:
        layout = layout._replace(legend=diagram_legend(score.diagrams, layout.line_length))
    elif score.drum_key:
        layout = layout._replace(legend=drum_legend(score.drum_key, layout.line_length))
    return to_musicxml(score, for_verovio=True, lead=lead), layout


def _has_chords(score: Score) -> bool:
    return any(mark.chord for marks in score.parts[0].marks for mark in marks)


def _is_a_song(score: Score) -> bool:
    has_words = any(entry.lyrics for part in score.parts for entry in part.all_entries)
    is_for_a_band = score.is_compact or bool(score.drum_key) or any(part.strings for part in score.parts)
    is_a_lead_sheet = len(score.parts[0].staves[0]) == 1 and _has_chords(score)
    return has_words or is_a_lead_sheet or is_for_a_band or any(bar.begins_section for bar in score.bars)


def _with_printed_marks(part: ScorePart) -> ScorePart:
    return part._replace(marks=[[_on_one_line(mark) for mark in marks if mark.kind != "speed"] for marks in part.marks])


def _with_its_coda_named(score: Score) -> Score:
    """Verovio prints only the sign, which is easy to miss."""
    first, *others = score.parts
    marks = [
        [Mark(0, "section", "Coda"), *marks]
        if "coda" in bar.written.jumps and not any(mark.kind in ("section", "words") for mark in marks)
        else marks
        for bar, marks in zip(score.bars, first.marks, strict=True)
    ]
    return score._replace(parts=[first._replace(marks=marks), *others])


def _end_held_syllables(entries: Sequence[Entry]) -> None:
    """Verovio draws a held syllable's line as far as the next syllable, so a blank one ends it after a rest."""
    held: set[int] = set()  # the verses
    has_rested = False
    for entry in entries:
        sung = {lyric.verse for lyric in entry.lyrics}
        if entry.heads and has_rested:
            entry.lyrics = sorted(
                [*entry.lyrics, *(Lyric("\u00a0", "single", verse) for verse in held - sung)], key=attrgetter("verse")
            )
            held.clear()
        held = held - sung | {lyric.verse for lyric in entry.lyrics if lyric.is_extended}
        has_rested = not entry.heads


def _on_one_line(mark: Mark) -> Mark:
    """A section's name is no longer than a line."""
    if mark.kind == "section" and len(mark.text) > _LONGEST_NAME:
        return mark._replace(
            text=shorten(mark.text, _LONGEST_NAME, placeholder="…").strip("…") or mark.text[:_LONGEST_NAME]
        )
    return mark


def _with_its_opening_in_the_heading(score: Score) -> Score:
    """Verovio puts all the chords of a line above any other words, so the tempo and the capo would lift them."""
    first, *others = score.parts
    words = {mark: text for mark in first.marks[0] if (text := _in_the_heading(mark))}
    marks = [[mark for mark in first.marks[0] if mark not in words], *first.marks[1:]]
    in_order: Sequence[Mark] = sorted(words, key=lambda mark: mark.kind != "tempo")
    opening = "\u2003".join(words[mark] for mark in in_order)
    return score._replace(parts=[first._replace(marks=marks), *others], opening=opening)


def _in_the_heading(mark: Mark) -> str:
    unit, _, count = mark.text.partition("=")
    if mark.kind == "tempo" and unit in _TEMPO_NOTES and not mark.tick:
        return f"{_TEMPO_NOTES[unit]} = {count}"
    return mark.text if mark.kind in ("swing", "setup") else ""


def _line_starts(score: Score) -> Iterator[LineStart]:
    """Phrases count from the start of their section."""
    phrase = int(score.bars[0].is_lead_in)
    for index, (bar, marks) in enumerate(zip(score.bars, score.parts[0].marks, strict=True)):
        written, is_first = bar.written, index <= score.bars[0].is_lead_in
        passing = _CODA * ("coda" in written.jumps) + _SECTION * bar.begins_section + _REPEAT * written.begins_repeat
        phrase = index if passing else phrase
        cost = _ODD_BAR if (index - phrase) % 2 else _HALF_PHRASE if (index - phrase) % _PHRASE else 0
        name = max((len(mark.text) for mark in marks if mark.kind == "section"), default=0)
        yield LineStart(bar.id, _CODA if is_first else cost, 0 if is_first else passing, _LETTER * name)
