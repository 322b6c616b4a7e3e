"""The page's data, and the one file that holds it with the scripts and styles."""

import gzip
import html
import json
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from amt_cli.files import seal
from amt_cli.harmony.chord_names import ChordSpan, symbol
from amt_cli.metre.grid import Grid
from amt_cli.metre.rhythm import TICKS
from amt_cli.music.instruments import PLAIN_PIANO, find_instrument
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS, Part, song_role
from amt_cli.music.performance import Performance
from amt_cli.views.palette import DRUM_SOUNDS, EXTRA, HIT, MISS, drum_sound, part_colours

_HERE = Path(__file__).parent
_SCRIPTS = ("data", "synth", "player", "roll", "pointer", "score", "main")  # each imports only from those before it
_MODULE_SYNTAX = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
_NOTE_ID, _BAR_ID = re.compile(r'id="(note_(-?\d+)_(\d+)_\w+)"'), re.compile(r'id="(bar_(-?\d+))"')
_BEND_STEP = 0.02  # s
_DECIMALS = 3


def page(title: str, parts: Sequence[Part], colours: Sequence[str] = (), **more: object) -> bytes:
    """`more` has the other entries of the data, which data.js describes."""
    data = {
        "parts": list(map(_part, parts, colours or part_colours(parts))),
        "drums": [sound._asdict() for sound in DRUM_SOUNDS.values()],
        **more,
    }
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), compresslevel=6, mtime=0)
    script = "\n".join(_MODULE_SYNTAX.sub("", _read(f"{name}.js")) for name in _SCRIPTS)
    text = Template(_read("page.html")).substitute(
        seal=seal.BLANK,
        title=html.escape(title or "Untitled"),
        style=f"<style>\n{_read('page.css')}</style>",
        data=b64encode(packed).decode(),
        script=f'<script type="module">\n{script}</script>',
    )
    return seal.sealed(text.encode(errors="replace"))


def page_of_errors(hits: list[Note], misses: list[Note], extra: list[Note], title: str, are_drums: bool) -> bytes:
    instrument = find_instrument(DRUMS) if are_drums else PLAIN_PIANO
    groups = {"hits": hits, "misses": misses, "extra notes": extra}
    parts = [
        Part(name, instrument._replace(track=f"{len(notes)} {name}"), Performance(notes))
        for name, notes in groups.items()
    ]
    return page(title, parts, (HIT, MISS, EXTRA))


def bars_and_chords(grid: Grid, chords: Sequence[ChordSpan], end: float) -> dict[str, Any]:
    lines = grid.bar_lines(0, float(grid.positions(np.array(end))))
    return {
        "bars": grid.seconds(np.array(lines, float)).round(_DECIMALS).tolist(),
        "chords": [(start, stop, symbol(label)) for start, stop, label in chords],
    }


def score_pages(pages: Sequence[str], grid: Grid) -> list[dict[str, object]]:
    """Each engraved page, with the ids and times of its bars and notes. The ids give their ticks on the grid."""

    def seconds(ticks: list[int]) -> list[float]:
        return grid.seconds(np.array(ticks) / TICKS).round(_DECIMALS).tolist()

    def described(svg: str) -> dict[str, object]:
        bars, notes = _BAR_ID.findall(svg), _NOTE_ID.findall(svg)
        starts = seconds([int(tick) for _, tick, _ in notes])
        ends = seconds([int(tick) + int(length) for _, tick, length in notes])
        return {
            "svg": svg,
            "bars": list(zip([name for name, _ in bars], seconds([int(tick) for _, tick in bars]), strict=True)),
            "notes": list(zip([name for name, *_ in notes], starts, ends, strict=True)),
        }

    return list(map(described, pages))


def downloads(files: Mapping[str, bytes]) -> dict[str, str]:
    return {suffix: b64encode(content).decode() for suffix, content in files.items()}


def _part(part: Part, colour: str) -> dict[str, object]:
    played, sounds = part.performance, list(DRUM_SOUNDS.values())
    notes: list[dict[str, object]] = []
    for index, (note, key) in enumerate(zip(played.notes, played.keys, strict=True)):
        notes.append({"on": round(note.onset, _DECIMALS), "off": round(note.offset, _DECIMALS)})
        notes[-1] |= {"pitch": note.pitch, "velocity": note.velocity}
        if key.offset < note.offset:
            notes[-1]["release"] = round(key.offset, _DECIMALS)
        if part.instrument.is_drums:
            notes[-1]["drum"] = sounds.index(drum_sound(note.pitch))
        elif played.bends:
            times = np.linspace(note.onset, note.offset, 2 + int((note.offset - note.onset) / _BEND_STEP))
            notes[-1]["cents"] = np.interp(times, *played.bends[index].T).round().astype(int).tolist()
    return {
        "name": part.instrument.track or part.name.capitalize(),
        "role": song_role(part),
        "colour": colour,
        "notes": notes,
        "pedal": played.pedal or [],
    }


def _read(name: str) -> str:
    return (_HERE / name).read_text("utf-8")
