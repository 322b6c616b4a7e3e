"""Integers are brought to full scale, and what has no known scale is refused."""

import numpy as np
import pytest
from support import RATE

from amt_cli import InputError, listen, transcribe
from amt_cli.sound.audio import open_audio


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("int8", [-128, 0, 64]),
        ("uint8", [0, 128, 192]),
        ("int16", [-32768, 0, 16384]),
        (">i2", [-32768, 0, 16384]),
        ("uint16", [0, 32768, 49152]),
        ("int32", [-(2**31), 0, 2**30]),
        ("uint32", [0, 2**31, 3 * 2**30]),
        ("float16", [-1, 0, 0.5]),
    ],
)
def test_every_type_has_a_full_scale_of_one(kind, values):
    with open_audio(np.array(values, kind), RATE) as stream:
        (block,) = stream.blocks
    assert (block.dtype, block.tolist()) == (np.float32, [[-1], [0], [0.5]])


def test_integers_give_the_notes_and_velocities_of_floats(sound):
    integers = (32768 * sound[: 2 * RATE]).astype(np.int16)
    floats = integers / 32768
    assert list(transcribe(integers, RATE).notes) == list(transcribe(floats, RATE).notes)
    assert list(listen([integers], RATE)) == list(listen([floats], RATE))


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([0, 12000, -9000], "full scale"),
        (np.ones(9, np.int64), "full scale"),
        (np.ones(9, np.uint64), "full scale"),
        (np.ones(9, bool), "real numbers"),
        (np.ones(9, complex), "real numbers"),
        (["0.1", "0.2"], "real numbers"),
        ([0.1, None], "real numbers"),
        (b"\0\1\0\1", "real numbers"),
        ([[0.1, 0.2], [0.3]], "differ in length"),
        (np.ones((2, 2, 2)), "dimensions"),
        (np.ones((100, 100)), "channels"),
    ],
)
def test_samples_of_no_known_scale_are_refused(samples, cause):
    with pytest.raises(InputError, match=cause):
        transcribe(samples, RATE)
    with pytest.raises(InputError, match=cause):
        list(listen([samples], RATE))
