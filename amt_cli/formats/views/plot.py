"""Piano rolls as pictures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
lazy from matplotlib.axes import Axes

from amt_cli.formats.views.figures import Picture, drawing, legible
from amt_cli.formats.views.palette import BLUE, DRUM_SOUNDS, EXTRA, HIT, MISS, drum_sound, part_colours
from amt_cli.music.chord_names import ChordSpan, symbol
from amt_cli.music.note import Note
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.performance import Performance, Press
from amt_cli.music.pitch import CONCERT_KEY, frequency, pitch_at, pitch_name
from amt_cli.music.section import Section
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.threads import spans
from amt_cli.sound.spectrogram import Spectrogram, read_at

_COLUMNS = 2400  # the spectrogram is pooled to at most this many
_RANGE = 50  # dB
_DRUM_ROW = 1.6  # keys


class Group(NamedTuple):
    """Notes that are drawn alike."""

    notes: Sequence[Note]
    colour: str
    label: str


def plot_transcription(
    picture: Picture,
    parts: Sequence[Part],
    chords: Sequence[ChordSpan],
    spectrogram: Spectrogram,
    title: str,
    sections: Sequence[Section] = (),
) -> None:
    """Draw the piano roll.

    A colour for each part, with the drums in rows below. What the pedal holds after a key's release is paler.
    """
    with _roll(picture, merged(pitched(parts)).notes, spectrogram.duration, title) as axes:
        _draw_spectrogram(axes, spectrogram)
        for part, colour in zip(parts, part_colours(parts), strict=True):
            played, label = part.performance, part.name if len(parts) > 1 else "notes"
            if part.instrument.is_drums:
                _draw_drums(axes, [Group(part.notes, colour, label)])
                continue
            _draw_notes(axes, played.keys, colour, label, 0.25 if played.bends else 0.55)
            if played.pedal:
                _draw_pedal(axes, played, played.pedal, colour)
            if played.bends:
                _draw_bends(axes, played.notes, played.bends, spectrogram.tuning, colour if len(parts) > 1 else BLUE)
        axes.set_title(" " * bool(chords))  # room for them
        for start, _, label in chords:
            axes.text(start, 1.01, symbol(label), transform=axes.get_xaxis_transform(), size=8, in_layout=False)
        for start, _, _, name in sections:
            axes.axvline(start, color=BLUE, linewidth=1)
            place: dict[str, Any] = {
                "transform": axes.get_xaxis_transform(),
                "va": "top",
                "in_layout": False,
                "parse_math": False,
            }
            axes.text(start, 0.99, f" {legible(name)[0]}", color=BLUE, weight="bold", size=9, **place)
        if len(parts) > 1 or any(part.performance.pedal for part in parts):
            _add_legend(axes)


def _draw_drums(axes: Axes, groups: Sequence[Group]) -> None:
    """Draw the strokes in rows under the keys."""
    sounds = {drum_sound(stroke.pitch) for group in groups for stroke in group.notes}
    used, (low, high) = [sound for sound in DRUM_SOUNDS.values() if sound in sounds], axes.get_ylim()
    rows = low + _DRUM_ROW * (np.arange(len(used)) - len(used))
    for strokes, colour, label in groups:
        heights = [rows[used.index(drum_sound(stroke.pitch))] for stroke in strokes]
        axes.scatter([stroke.onset for stroke in strokes], heights, 9, colour, marker="D", linewidths=0, label=label)
    for sound, row in zip(used, rows.tolist(), strict=True):
        axes.text(-0.003, row, sound.name, transform=axes.get_yaxis_transform(), size=6, ha="right", va="center")
    axes.set_ylim(low - _DRUM_ROW * (len(used) + 1.5), high)


def _draw_pedal(axes: Axes, played: Performance, pedal: Sequence[Press], colour: str) -> None:
    held = [note._replace(onset=key.offset) for note, key in zip(played.notes, played.keys, strict=True)]
    _draw_notes(axes, [note for note in held if note.offset > note.onset], colour, "held", 0.12, edge=0)
    presses, along_the_bottom = [(down, up - down) for down, up in pedal], axes.get_xaxis_transform()
    axes.broken_barh(presses, (0, 0.03), transform=along_the_bottom, color=BLUE, linewidth=0, label="pedal")


def _draw_bends(axes: Axes, notes: Sequence[Note], bends: Sequence[Array], tuning: float, colour: str) -> None:
    """As one line with gaps, which is far faster than a line for each."""
    detuning = pitch_at(tuning) - CONCERT_KEY  # the axis of keys follows the recording's tuning
    points = []
    for note, bend in zip(notes, bends, strict=True):
        times, cents = bend.T
        points += [np.c_[times, note.pitch + cents / 100 - detuning], np.full((1, 2), np.nan)]
    axes.plot(*np.vstack(points).T, color=colour, linewidth=0.9)


def plot_comparison(
    picture: Picture, hits: Sequence[Part], misses: Sequence[Part], extra: Sequence[Part], title: str
) -> None:
    """Draw what a transcription got right and wrong. Each part's track names it in the legend."""
    shown = [(part, colour) for parts, colour in ((hits, HIT), (misses, MISS), (extra, EXTRA)) for part in parts]
    parts, drums = [part for part, _ in shown], []
    end = max((note.offset for part in parts for note in part.notes), default=1)
    with _roll(picture, merged(pitched(parts)).notes, end, title) as axes:
        for part, colour in shown:
            group = Group(part.notes, colour, part.instrument.track)
            if part.instrument.is_drums:
                drums.append(group)
            else:
                _draw_notes(axes, *group)
        if drums:
            _draw_drums(axes, drums)
        _add_legend(axes)


def _add_legend(axes: Axes) -> None:
    """Put it under the roll: in rows of up to eight, or in two columns if those would be wider than the picture."""
    figure = axes.figure
    legend = figure.legend(loc="outside lower center", ncols=8, frameon=False)
    if legend.get_window_extent().width > figure.bbox.width:
        legend.remove()
        figure.legend(loc="outside lower center", ncols=2, frameon=False)


@contextmanager
def _roll(picture: Picture, notes: Sequence[Note], seconds: float, title: str) -> Iterator[Axes]:
    pitches = [note.pitch for note in notes] or [36, 96]
    low, high = min(min(pitches) - 3, 57), max(max(pitches) + 3, 75)
    with drawing(picture, (np.clip(seconds / 2.5, 10, 24), 5), title) as figure:
        axes = figure.subplots()
        octaves = [pitch for pitch in range(low, high + 1) if pitch % 12 == 0]
        axes.set_yticks(octaves, [pitch_name(pitch) for pitch in octaves])
        axes.set_yticks(range(low, high + 1), minor=True)
        axes.set(xlim=(0, seconds), ylim=(low - 0.5, high + 0.5), xlabel="time (s)", ylabel="key")
        axes.grid(axis="y", linewidth=0.4, alpha=0.5)
        yield axes


def _draw_spectrogram(axes: Axes, spectrogram: Spectrogram) -> None:
    """Redrawn on the axis of keys, at four rows a key."""
    blocks = spans(spectrogram.frames, -(-spectrogram.frames // _COLUMNS))
    pooled = np.stack([spectrogram.read(span.start, span.stop).max(axis=1) for span in blocks], axis=1)
    low, high = axes.get_ylim()
    wanted = np.array([frequency(pitch, spectrogram.tuning) for pitch in np.arange(low + 1 / 8, high, 1 / 4)])
    decibels = 20 * np.log10(read_at(pooled, spectrogram.frequencies, wanted) / spectrogram.level + TINY)
    extent = (0, spectrogram.frames * spectrogram.hop, low, high)
    axes.imshow(decibels, "Greys", vmin=-_RANGE, vmax=10, origin="lower", aspect="auto", extent=extent)


def _draw_notes(
    axes: Axes, notes: Sequence[Note], colour: str, label: str, opacity: float = 0.55, edge: float = 0.7
) -> None:
    from matplotlib.collections import PolyCollection  # only once `figures` has imported matplotlib in its own way

    boxes = [[(on, p - 0.4), (off, p - 0.4), (off, p + 0.4), (on, p + 0.4)] for on, off, p, _ in notes]
    bars = PolyCollection(boxes, facecolor=(colour, opacity), edgecolor=colour, linewidth=edge, label=label)
    axes.add_collection(bars, autolim=False)
