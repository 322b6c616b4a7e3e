"""Generated pieces, for tests of properties."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from amt_cli import Note, Part, Piece
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.grid import Grid
from amt_cli.music.instruments import find_instrument
from amt_cli.music.lyrics import parse_typed
from amt_cli.music.performance import Performance, Press
from amt_cli.music.section import from_marks
from amt_cli.music.signatures import Key, Metre

BEAT, BARS = 0.5, 8
WORDS = ("la", "Morn-", "ing", "für", "さ", "<b>&", "{c}", "[G]")
CHORDS = ("C:maj", "A:min7", "F:maj/2", "Bb:7(b9)", "F#:5", "N")


@st.composite
def parts(draw, name, expressive):
    """Its notes lie on eighths, and do not overlap."""
    slots = sorted(draw(st.sets(st.integers(0, 6 * BARS - 1), min_size=1, max_size=14)))
    notes = []
    for start, following in zip(slots, [*slots[1:], 6 * BARS], strict=True):
        onset, offset = BEAT / 2 * start, BEAT / 2 * min(start + draw(st.integers(1, 4)), following)
        details = {}
        if name == "voice":
            details["syllables"] = parse_typed(draw(st.sampled_from(WORDS)) if following < 6 * BARS else "end")
        if expressive and name == "cello":
            details["bend"] = np.array([[onset, draw(st.integers(-50, 50))], [offset, 0.0]])
        if expressive and name == "piano":
            details |= {"release": (onset + offset) / 2, "confidence": draw(st.integers(0, 100)) / 100}
        pitch = draw(st.sampled_from((36, 38, 42)) if name == "drums" else st.integers(48, 76))
        notes.append(Note(onset, offset, pitch, draw(st.integers(1, 127)), **details))
    pedal = [Press(0.25, 2.0)] if expressive and name == "piano" else None
    return Part(name, find_instrument(name), Performance(notes, pedal=pedal))


@st.composite
def pieces(draw, expressive=True):
    names = draw(st.lists(st.sampled_from(("voice", "piano", "cello", "guitar", "drums")), min_size=1, unique=True))
    beats = BEAT * np.arange(3 * BARS + 1)
    metres = [
        (0.0, Metre(3, 4)),
        (6.0, draw(st.sampled_from([Metre(3, 4), Metre(9, 8) if expressive else Metre(3, 4)]))),
    ]
    keys = [(time, Key(draw(st.integers(-4, 4)), draw(st.booleans()))) for time in (0.0, 3.0)]
    piece = Piece(
        all_parts=[draw(parts(name, expressive)) for name in names],
        title=draw(st.sampled_from(("", "Air", "<Été> & {x}"))),
        grid=Grid.from_times(beats, beats[::3], metres, keys, is_exact=True),
        chords=[ChordSpan(3.0 * n, 3.0 * n + 3, draw(st.sampled_from(CHORDS))) for n in range(4)],
        sections=from_marks([(0.0, "Verse 1"), (6.0, draw(st.sampled_from(("Chorus", "Verse 2"))))], 12.0),
    )
    if expressive and len(names) > 1 and draw(st.booleans()):
        piece = replace(piece, only=names[:1])
    return piece.with_frets() if expressive and "guitar" in piece.parts and draw(st.booleans()) else piece
