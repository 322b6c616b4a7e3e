"""An aligned take's tempo and loudness, bar by bar in the order played."""

from collections import Counter, defaultdict

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from amt_cli.formats.views.figures import Picture, drawing, legible
from amt_cli.formats.views.palette import BLUE, GREY, ORANGE
from amt_cli.music.bars import Bar
from amt_cli.music.mistakes import distinct_notes, mistakes_in
from amt_cli.music.note import Note
from amt_cli.music.piece import Piece

_INCHES = 12, 6.5
_MOST_NAMES = 24


def plot_bars(picture: Picture, piece: Piece, last_bars: set[int], title: str) -> None:
    """`last_bars` has the numbers of those after which the player jumped or paused."""
    notes = distinct_notes(piece.all_parts)
    played = defaultdict(list)
    for note in (note for note in notes if note.status == "played" and not note.grace):
        played[note.bar].append(note)
    tempi = [
        _tempo(bar, played[bar.number], [] if bar.number in last_bars else played[bar.number + 1]) for bar in piece.bars
    ]
    loudness = [np.mean([float(note.velocity) for note in played[bar.number]] or [np.nan]) for bar in piece.bars]
    mistakes = Counter(mistake.note.bar for mistake in mistakes_in(notes))
    numbers = [bar.number for bar in piece.bars]
    names = {bar.number: legible(bar.name)[0] for bar in piece.bars if bar.label}

    with drawing(picture, _INCHES, title) as figure:
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(3, 3, 1.2))
        top.plot(numbers, tempi, "o-", color=BLUE, markersize=3)
        middle.plot(numbers, loudness, "o-", color=ORANGE, markersize=3)
        bottom.bar(numbers, [mistakes[number] for number in numbers], color="#404040")
        for axes, label in (top, "tempo (beats a minute)"), (middle, "loudness (velocity)"), (bottom, "mistakes"):
            axes.set_ylabel(label)
            axes.grid(alpha=0.3)
            for number in sorted(last_bars)[:-1]:
                axes.axvline(number + 0.5, color=GREY, linestyle="--")
        top.set_ylim(0, 1.1 * np.nanmax([1, *tempi]))
        bottom.set(xlabel="bar, in the order played", xlim=(numbers[0] - 0.6, numbers[-1] + 0.6))
        bottom.set_ylim(0, max([1, *mistakes.values()]) * 1.1)
        bottom.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        bottom.xaxis.set_major_locator(MaxNLocator(_MOST_NAMES, integer=True))
        bottom.xaxis.set_major_formatter(FuncFormatter(lambda x, _: names.get(x, f"{x:.0f}").replace("$", r"\$")))


def _tempo(bar: Bar, notes: list[Note], following: list[Note]) -> float:
    """Return the beats a minute from a bar's first note to the next bar's, or else to its own last one.

    Less than half a bar gives none.
    """
    if not notes:
        return np.nan
    places = sorted(
        ((note.place or 0) + (note.bar != bar.number) * bar.length, note.onset) for note in notes + following
    )
    (first, start), (last, end) = places[0], places[len(notes) if following else -1]
    if last - first >= bar.length / 2 and end > start:
        return float(60 * (last - first) / bar.metre.beat / (end - start))
    return np.nan
