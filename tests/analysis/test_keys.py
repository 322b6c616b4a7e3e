"""The key signature is the piece's."""

import numpy as np
import pytest
from support import line

from amt_cli.analysis.harmony.keys import key_changes
from amt_cli.music.table import note_table

CADENCE = [0, 4, 7, 12, 5, 9, 2, 5, 7, 11, 2, 7, 0, 4, 7, 0]  # four bars


@pytest.mark.parametrize(
    ("sections", "signatures"),
    [
        ([(2, 12), (9, 32)], [(0, "D")]),  # a clip that moves to its dominant
        ([(0, 24), (7, 48), (0, 24)], [(0, "C")]),
        ([(0, 24), (3, 12), (0, 24)], [(0, "C")]),  # a visit
        ([(0, 24), (4, 24), (0, 24)], [(0, "C"), (24, "E"), (48, "C")]),  # a trio
        ([(0, 40), (2, 12)], [(0, "C"), (40, "D")]),  # a last chorus
    ],
)
def test_only_a_long_or_a_last_section_in_a_far_key_has_a_signature(sections, signatures):
    """A section is its tonic and its bars, which last 2 s."""
    pitches = [60 + tonic + step for tonic, bars in sections for step in CADENCE * (bars // 4)]
    changes = key_changes(note_table(line(pitches, 0.5)), 2.0 * np.arange(len(pitches) // 4))
    assert [(bar, str(key)) for bar, key in changes] == signatures
