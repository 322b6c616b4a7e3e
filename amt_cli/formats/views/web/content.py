"""What the page shows of a piece. data.js describes the fields."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from amt_cli.analysis import steps
from amt_cli.formats.musicxml.writing.score import to_musicxml
from amt_cli.formats.views.engraving import Layout, engrave
from amt_cli.formats.views.palette import DRUM_SOUNDS, EXTRA, HIT, MISS, drum_sound, part_colours
from amt_cli.music.chord_names import symbol
from amt_cli.music.drums import CLASSES
from amt_cli.music.instruments import PLAIN_PIANO
from amt_cli.music.mistakes import distinct_notes
from amt_cli.music.note import Note, by_onset_and_pitch
from amt_cli.music.part import Part, song_role
from amt_cli.music.performance import Performance
from amt_cli.music.piece import Piece
from amt_cli.notation.arranging import arrange
from amt_cli.notation.chord_sheet import chord_sheet
from amt_cli.notation.ticks import Ticks
from amt_cli.settings import PageOptions

_NOTE_ID = re.compile(r'id="(note_(\d+)_(-?\d+)_(\d+)_\w+)"')  # with its note's id, its tick and its length
_BAR_ID = re.compile(r'id="(bar_(-?\d+))"')
_ON_THE_LINE = 0.1  # s after a bar line, within which a first note is no upbeat
_BEND_STEP = 0.02  # s
_DECIMALS = 3
_SURE = 0.95  # a note with more confidence is never marked
_SOUNDS = list(DRUM_SOUNDS.values())


def parts(shown: Sequence[Part], colours: Sequence[str] = ()) -> dict[str, Any]:
    keys: Mapping[object, int] = {drum_sound(key): key for sounds in CLASSES.values() for key in reversed(sounds)}
    return {
        "parts": list(map(_part, shown, colours or part_colours(shown))),
        "drums": [sound._asdict() | {"pitch": keys.get(sound)} for sound in _SOUNDS],
    }


def by_status(piece: Piece) -> dict[str, Any]:
    """Show an aligned piece as three parts. Missed notes are outlines, and are not played."""
    notes = distinct_notes(piece.parts.values())
    kinds = {"played": (None, "played", "ornament"), "missed": ("missed",), "extra": ("extra",)}
    shown = [
        Part(name, PLAIN_PIANO, Performance(by_onset_and_pitch(note for note in notes if note.status in statuses)))
        for name, statuses in kinds.items()
    ]
    data = parts(shown, (HIT, MISS, EXTRA))
    data["parts"][1] |= {"isHollow": True, "isMuted": True}
    return data


def rows(piece: Piece) -> dict[str, Any]:
    """What stands over and under the roll. The piece has its grid."""
    assert piece.grid
    lines = piece.grid.bar_lines(0, float(piece.grid.positions(np.array(piece.end))))
    bars, onsets = (
        piece.grid.seconds(np.array(lines, float)),
        [part.notes[0].onset for part in piece.all_parts if part.notes],
    )
    return {
        "bars": bars.round(_DECIMALS).tolist(),
        "firstBar": int(np.searchsorted(bars, min(onsets, default=0) - _ON_THE_LINE)),
        "chords": [(start, stop, symbol(label)) for start, stop, label in piece.chords or ()],
        "sections": [(section.start, section.end, section.name) for section in piece.sections or ()],
        "syllables": [
            (syllable.start, syllable.syllable.text + "-" * (not syllable.syllable.ends_word))
            for syllable in piece.syllables
        ],
    }


def pages(piece: Piece, page: PageOptions) -> dict[str, Any]:
    """The engraved score, and the chord sheet if the piece has chords. The piece is ready for a score."""
    score, ticks = arrange(piece, page), Ticks(piece)
    layout = Layout.of(score)
    engraved = [_page(svg, ticks) for svg in engrave(to_musicxml(score, for_verovio=True, with_ids=True), layout)]
    sheet = chord_sheet(steps.with_sections(piece), page.capo_fret)._asdict() if piece.chords else None
    return {"score": engraved, "paper": layout[:2], "sheet": sheet}


def _page(svg: str, ticks: Ticks) -> dict[str, object]:
    """With the ids and times of its bars and heads. Each head also names its note."""

    def seconds(places: list[int]) -> list[float]:
        return ticks.seconds(places).round(_DECIMALS).tolist()

    bars, heads = _BAR_ID.findall(svg), _NOTE_ID.findall(svg)
    starts = seconds([int(tick) for _, _, tick, _ in heads])
    ends = seconds([int(tick) + int(length) for _, _, tick, length in heads])
    return {
        "svg": svg,
        "bars": list(zip([name for name, _ in bars], seconds([int(tick) for _, tick in bars]), strict=True)),
        "notes": [(name, *times, int(note)) for (name, note, *_), *times in zip(heads, starts, ends, strict=True)],
    }


def _part(part: Part, colour: str) -> dict[str, object]:
    return {
        "id": part.name,
        "name": part.instrument.track or part.name.capitalize(),
        "role": song_role(part),
        "colour": colour,
        "transposition": part.instrument.transposition,
        "notes": [_note(note, part.instrument.is_drums) for note in part.notes],
        "candidates": [_note(note, part.instrument.is_drums) for note in part.candidates],
        "doubtful": _doubtful(part),
        "pedal": part.performance.pedal or [],
    }


def _doubtful(part: Part) -> float:
    """The highest confidence in the least sure tenth. A note that the user has seen to still counts among them."""
    confidences = sorted(note.confidence or 0 for note in part.notes)
    if not confidences:
        return 0
    sure_enough = min(confidences[min(len(confidences) // 10 + 1, len(confidences) - 1)], _SURE)
    return max((confidence for confidence in confidences if confidence < sure_enough), default=0)


def _note(note: Note, is_a_stroke: bool) -> dict[str, object]:
    fields: dict[str, object] = {
        "id": note.id,
        "on": round(note.onset, _DECIMALS),
        "off": round(note.offset, _DECIMALS),
    }
    fields |= {"pitch": note.pitch, "velocity": note.velocity}
    if note.key_release < note.offset:
        fields["release"] = round(note.key_release, _DECIMALS)
    if note.confidence is not None:
        fields["confidence"] = note.confidence
    if note.staff is not None:
        fields["hand"] = "left" if note.staff else "right"
    if is_a_stroke:
        fields["drum"] = _SOUNDS.index(drum_sound(note.pitch))
    elif note.bend is not None and len(note.bend):
        times = np.linspace(note.onset, note.offset, 2 + int((note.offset - note.onset) / _BEND_STEP))
        fields["cents"] = np.interp(times, *note.bend.T).round().astype(int).tolist()
    return fields
