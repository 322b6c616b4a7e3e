"""Know a piece's recording by its sound, whatever it is now called, and however it has been tagged or encoded."""

import numpy as np

from amt_cli.music.origin import Origin
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.errors import InputError
from amt_cli.sound.audio import mono_blocks

_SAME_LENGTH = 0.25  # s by which a recording may change when it is encoded anew
_MOMENTS, _MOMENT = 64, 0.25  # at which an outline has the level, and the seconds of each
_STEPS = 255  # from silence to the loudest of them
_ALIKE = 0.75  # the least correlation; 22 recordings had over 0.9 with their own outlines, and at most 0.5 with others'
_STEADY = 0.1 * _STEPS  # the range of levels under which an outline has no shape to go by
_RATE, _FRAME = 8000, 80  # Hz, and the samples of a frame, with which a recording is measured


def outline(powers: Array, hop: float) -> bytes:
    """Sum up a recording by its levels at evenly spread moments. `powers` has one for each frame of `hop` (s)."""
    energy = np.r_[0, np.cumsum(powers, dtype=float)]
    starts = np.linspace(0, max(len(powers) - _MOMENT / hop, 0), _MOMENTS)
    before, after = np.interp([starts, starts + _MOMENT / hop], np.arange(len(energy)), energy)
    levels = np.sqrt((after - before).clip(0))
    return (_STEPS * levels / (levels.max() + TINY)).round().astype(np.uint8).tobytes()


def has_its_recording(origin: Origin) -> bool:
    """Whether the recording that a piece names can be read, and is the one that was transcribed."""
    if not origin.recording:
        return False
    try:
        powers = _frame_powers(origin)
    except InputError:
        return False
    return is_as_transcribed(origin, powers, _FRAME / _RATE)


def is_as_transcribed(origin: Origin, powers: Array, hop: float) -> bool:
    """Whether a sound with these frames' powers has the length, and the outline, that a piece remembers."""
    if origin.duration is not None and abs(len(powers) * hop - origin.duration) > _SAME_LENGTH:
        return False
    if not origin.outline or len(origin.outline) != _MOMENTS:
        return True
    saved, heard = (np.frombuffer(levels, np.uint8) for levels in (origin.outline, outline(powers, hop)))
    if min(np.ptp(saved), np.ptp(heard)) < _STEADY:
        return bool(max(np.ptp(saved), np.ptp(heard)) < 3 * _STEADY)
    return bool(np.corrcoef(saved, heard)[0, 1] > _ALIKE)


def _frame_powers(origin: Origin) -> Array:
    assert origin.recording
    powers, rest = [np.zeros(0)], np.zeros(0)
    for block in mono_blocks(origin.recording, _RATE):
        squares = np.r_[rest, block**2]
        whole, rest = np.split(squares, [len(squares) - len(squares) % _FRAME])
        powers.append(whole.reshape(-1, _FRAME).sum(axis=1))
    return np.concatenate(powers)
