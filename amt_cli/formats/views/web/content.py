"""From a piece to what its page shows, which data.py describes."""

import re
from collections.abc import Mapping, Sequence
from math import ceil, floor

import numpy as np
from msgspec.structs import replace

from amt_cli.formats.views.engraving import engrave
from amt_cli.formats.views.layout import Layout
from amt_cli.formats.views.palette import DRUM_SOUNDS, EXTRA, HIT, MISS, drum_sound, part_colours
from amt_cli.formats.views.preparing import for_engraving
from amt_cli.formats.views.web import data
from amt_cli.hearing.parts.doubt import with_its_doubts
from amt_cli.music.bars import Ruler
from amt_cli.music.chord_names import symbol
from amt_cli.music.drums import CLASSES
from amt_cli.music.instruments import PLAIN_PIANO
from amt_cli.music.mistakes import distinct_notes
from amt_cli.music.note import Note, by_onset_and_pitch
from amt_cli.music.part import Part, song_role
from amt_cli.music.performance import Performance
from amt_cli.music.piece import Piece
from amt_cli.notation.arranging import arrange
from amt_cli.notation.chord_sheet import Cell, chord_sheet
from amt_cli.notation.ticks import Ticks
from amt_cli.settings import PageOptions

DECIMALS = 3
AFTER_THE_END = 0.5  # s that a page plays on
_NOTE_ID = re.compile(r'id="(note_(\d+)_(-?\d+)_(\d+)_\w+)"')  # with its note's id, its tick and its length
_BAR_ID = re.compile(r'id="(bar_(-?\d+))"')
_BEND_STEP = 0.02  # s
_SOUNDS = list(DRUM_SOUNDS.values())


def of_parts(shown: Sequence[Part], colours: Sequence[str] = ()) -> data.Content:
    """Return a page with only the notes of some parts."""
    shown = list(map(with_its_doubts, shown))
    return data.Content(
        parts=parts(shown, colours),
        drums=drums(),
        notes=[note_of(note, part, number) for number, part in enumerate(shown) for note in part.notes],
        duration=max((part.end for part in shown), default=0) + AFTER_THE_END,
    )


def by_status(piece: Piece) -> data.Content:
    """Show an aligned piece as three parts. Missed notes are outlines, and are not played."""
    notes = distinct_notes(piece.parts.values())
    kinds = {"played": (None, "played", "ornament"), "missed": ("missed",), "extra": ("extra",)}
    shown = [
        Part(name, PLAIN_PIANO, Performance(by_onset_and_pitch(note for note in notes if note.status in statuses)))
        for name, statuses in kinds.items()
    ]
    content = of_parts(shown, (HIT, MISS, EXTRA))
    content.parts[1] = replace(content.parts[1], is_hollow=True, is_muted=True)
    return content


def parts(shown: Sequence[Part], colours: Sequence[str] = ()) -> list[data.Part]:
    def name_of(part: Part) -> str:
        track = part.instrument.track
        return part.name if track and part.name.startswith(track) else track or part.name.capitalize()  # as Violin 2

    return [
        data.Part(
            id=part.name,
            name=name_of(part),
            role=song_role(part),
            colour=colour,
            staves=part.staves,
            pedal=list(part.performance.pedal or ()),
        )
        for part, colour in zip(shown, colours or part_colours(shown), strict=True)
    ]


def drums() -> list[data.Drum]:
    keys: Mapping[object, int] = {drum_sound(key): key for sounds in CLASSES.values() for key in reversed(sounds)}
    return [data.Drum(**sound._asdict(), pitch=keys.get(sound)) for sound in _SOUNDS]


def note_of(note: Note, part: Part, index: int) -> data.Note:
    """`index` is that of its part."""
    on, off = round(note.onset, DECIMALS), round(note.offset, DECIMALS)
    shown = data.Note(
        id=note.id or 0, part=index, on=on, off=off, pitch=note.pitch, velocity=note.velocity, status=note.status
    )
    shown.release = round(note.key_release, DECIMALS) if note.key_release < note.offset else None
    is_unsure = note.confidence is not None and note.confidence <= (part.doubtful or 0)
    shown.is_doubtful = is_unsure and note.status != "played"  # its score has confirmed it
    if part.instrument.is_drums:
        shown.drum = _SOUNDS.index(drum_sound(note.pitch))
    elif note.bend is not None and len(note.bend):
        times = np.linspace(note.onset, note.offset, 2 + int((note.offset - note.onset) / _BEND_STEP))
        shown.cents = np.interp(times, *note.bend.T).round().astype(int).tolist()
    return shown


def grid_of(ruler: Ruler) -> data.Grid:
    """Return the written bars, and the beats through all of them."""
    first, last = ruler.beats([0, ruler.lines[-1]]).round(6).tolist()
    beats = ruler.grid.seconds(np.arange(min(floor(first), 0), max(ceil(last) + 1, len(ruler.grid.beats)), dtype=float))
    bars = [
        data.Bar(
            name=bar.name,
            start=round(bar.start, DECIMALS),
            end=round(bar.end, DECIMALS),
            place=float(line),
            length=float(bar.length),
            metre=str(bar.metre),
            key=str(bar.key),
        )
        for bar, line in zip(ruler.bars, ruler.lines, strict=False)
    ]
    return data.Grid(bars=bars, beats=beats.round(DECIMALS).tolist(), places=ruler.quarters_at(beats).round(6).tolist())


def labels_of(piece: Piece) -> data.Labels:
    """Return what stands over and under the roll."""
    return data.Labels(
        chords=[data.Label(start=start, text=symbol(label)) for start, _, label in piece.chords or ()],
        sections=[data.Label(start=section.start, text=section.name) for section in piece.sections or ()],
        syllables=[
            data.Label(start=start, text=syllable.text + "-" * (not syllable.ends_word))
            for start, _, syllable in piece.syllables
        ],
    )


def score_of(piece: Piece, page: PageOptions) -> list[data.ScorePage]:
    """Engrave every page of a piece that is ready for a score."""
    (musicxml, layout), ticks = for_engraving(arrange(piece, page)), Ticks(piece)
    return [page_of(svg, ticks, layout) for svg in engrave(musicxml, layout)]


def page_of(svg: str, ticks: Ticks, layout: Layout) -> data.ScorePage:
    """Find the bars and the heads on an engraved page."""

    def seconds(places: list[int]) -> list[float]:
        return ticks.seconds(places).round(DECIMALS).tolist()

    bars, heads = _BAR_ID.findall(svg), _NOTE_ID.findall(svg)
    starts = seconds([int(tick) for _, _, tick, _ in heads])
    ends = seconds([int(tick) + int(length) for _, _, tick, length in heads])
    times = seconds([int(tick) for _, tick in bars])
    return data.ScorePage(
        svg=svg,
        width=layout.width,
        height=layout.height,
        bars=[data.EngravedBar(id=name, time=time) for (name, _), time in zip(bars, times, strict=True)],
        heads=[
            data.EngravedHead(id=name, note=int(note), start=start, end=end, place=int(tick) / ticks.quarter)
            for (name, note, tick, _), start, end in zip(heads, starts, ends, strict=True)
        ],
    )


def sheet_of(piece: Piece, page: PageOptions) -> data.ChordSheet:
    """The piece is ready for a chord sheet."""
    sheet = chord_sheet(piece, page)
    blocks = [
        data.Block(
            name=block.name,
            start=block.start,
            lines=[
                data.Line(kind="bars" if is_bars else "words", cells=list(map(_cell, cells)))
                for cells, is_bars in block.lines
            ],
        )
        for block in sheet.blocks
    ]
    return data.ChordSheet(heading=" · ".join(sheet.about), blocks=blocks)


def _cell(cell: Cell) -> data.Cell:
    letters = " ".join(chord.letters for chord in cell.chords)
    return data.Cell(
        time=cell.time, chord=" ".join(map(str, cell.chords)), letters=letters, text=cell.text, signs=cell.signs
    )
