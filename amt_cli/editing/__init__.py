"""A user's changes to a piece. Each is a function that returns a new piece.

The editor, the flags and Python share them. Times are in seconds. A change that makes no sense raises
`SettingsError`.
"""

from amt_cli.editing.bars import (
    at_half_the_tempo,
    at_twice_the_tempo,
    with_beat_moved,
    with_downbeat,
    with_key,
    with_time_signature,
)
from amt_cli.editing.labels import with_chord, with_lyric, with_section, with_spoken
from amt_cli.editing.notes import with_notes
from amt_cli.editing.transposing import transposed
from amt_cli.editing.words import with_words

__all__ = [
    "at_half_the_tempo",
    "at_twice_the_tempo",
    "transposed",
    "with_beat_moved",
    "with_chord",
    "with_downbeat",
    "with_key",
    "with_lyric",
    "with_notes",
    "with_section",
    "with_spoken",
    "with_time_signature",
    "with_words",
]
