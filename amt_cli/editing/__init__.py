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
    with_tapped_bars,
    with_time_signature,
)
from amt_cli.editing.labels import with_chord, with_lyric, with_section, with_spoken
from amt_cli.editing.notes import with_notes, with_parts
from amt_cli.editing.signs import with_direction, with_span, without_spans
from amt_cli.editing.transposing import transposed
from amt_cli.editing.words import with_words
from amt_cli.editing.written import with_marks, with_place, with_spelling, with_staff, with_value, with_voice

__all__ = [
    "at_half_the_tempo",
    "at_twice_the_tempo",
    "transposed",
    "with_beat_moved",
    "with_chord",
    "with_direction",
    "with_downbeat",
    "with_key",
    "with_lyric",
    "with_marks",
    "with_notes",
    "with_parts",
    "with_place",
    "with_section",
    "with_span",
    "with_spelling",
    "with_spoken",
    "with_staff",
    "with_tapped_bars",
    "with_time_signature",
    "with_value",
    "with_voice",
    "with_words",
    "without_spans",
]
