"""How parts look and drums sound, alike in the plot, the preview and the web page."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from amt_cli.music import drums
from amt_cli.music.part import SONG_PARTS, Part

# Okabe and Ito's colours, which are told apart with any colour vision.
ORANGE, BLUE, GREY = "#d55e00", "#0072b2", "#a0a0a0"
_COLOURS = (ORANGE, BLUE, "#8c8c8c", "#cc79a7", "#009e73", "#e69f00", "#56b4e9")
HIT, MISS, EXTRA = GREY, BLUE, ORANGE


class DrumSound(NamedTuple):
    name: str
    hertz: float  # of its tone
    tone: float  # amplitude
    noise: float  # amplitude
    noise_above: float  # Hz
    decay: float  # s


# From the bottom of a piano roll up.
DRUM_SOUNDS = {
    drums.KICK: DrumSound("kick", 55, 0.6, 0.03, 1000, 0.07),
    drums.SNARE: DrumSound("snare", 180, 0.2, 0.35, 900, 0.05),
    drums.LOW_TOM: DrumSound("low tom", 90, 0.4, 0.03, 500, 0.14),
    drums.HIGH_TOM: DrumSound("high tom", 150, 0.4, 0.03, 500, 0.11),
    drums.CLOSED_HAT: DrumSound("closed hi-hat", 0, 0, 0.2, 6500, 0.02),
    drums.OPEN_HAT: DrumSound("open hi-hat", 0, 0, 0.16, 6000, 0.12),
    drums.RIDE: DrumSound("ride", 0, 0, 0.1, 4500, 0.2),
    drums.CRASH: DrumSound("crash", 0, 0, 0.2, 3000, 0.3),
    0: DrumSound("percussion", 500, 0.15, 0.1, 2500, 0.025),  # any other key
}


def drum_sound(key: int) -> DrumSound:
    return DRUM_SOUNDS[drums.KIT.get(key, 0)]


def part_colours(parts: Sequence[Part]) -> list[str]:
    """Choose a colour for each part. A song's part has the same colour whichever others play."""
    if all(part.name in SONG_PARTS for part in parts):
        return [_COLOURS[SONG_PARTS.index(part.name)] for part in parts]
    return [colour for colour, _ in zip(cycle(_COLOURS), parts, strict=False)]
