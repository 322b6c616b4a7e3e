"""What a MIDI file states beside its notes: its tempo map and its lyrics."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from amt_cli.files import seal
from amt_cli.files.text import decode_text
from amt_cli.formats.midi.events import LYRIC, MARKER, SET_TEMPO, TEXT, Event, key_signatures, time_signatures
from amt_cli.formats.midi.reader import tracks
from amt_cli.metre.grid import TempoMap
from amt_cli.music.lyrics import with_syllables
from amt_cli.music.note import Syllable
from amt_cli.music.part import Part
from amt_cli.runtime import report
from amt_cli.settings import DEFAULT_TEMPO

_SUNG_WITH = 0.06  # s from a syllable within which its note begins


def tempo_map(events: Sequence[Event]) -> TempoMap:
    changes = [event for event in events if event.is_meta(SET_TEMPO) and event.second]
    points = {0.0: 0.0} | {event.quarters: event.seconds for event in changes}
    last = max(points)
    points[last + 1] = points[last] + (changes[-1].second / 1e6 if changes else 60 / DEFAULT_TEMPO)
    metres = {round(start, 6): metre for start, metre in time_signatures(events)}
    keys = {round(start, 6): key for start, key in key_signatures(events)}
    return TempoMap(np.array([*points.values()]), np.array([*points]), tuple(metres.items()), tuple(keys.items()))


def parts_with_lyrics(events: Sequence[Event]) -> list[Part]:
    """A track's lyrics go to the part whose notes begin with most of them, which need not be on that track."""
    parts = tracks(events)
    singers = [key for key, part in parts.items() if not part.instrument.is_drums]
    for track, lyrics in _lyrics(events) if singers else []:
        *_, best = max((_sung(parts[key], lyrics), key[0] == track, key) for key in singers)
        parts[best] = parts[best].with_notes(with_syllables(parts[best].notes, lyrics))
    if markers := sum(event.is_meta(MARKER) for event in events):
        report.caution(f"its {markers} markers are left out")
    return list(parts.values())


def _sung(part: Part, lyrics: Sequence[tuple[float, Syllable]]) -> float:
    """The share of the syllables that begin with a note, less a little for each note that has none."""
    onsets, times = np.array([note.onset for note in part.notes]), np.array([time for time, _ in lyrics])
    matched = np.searchsorted(onsets, times + _SUNG_WITH) > np.searchsorted(onsets, times - _SUNG_WITH)
    return round(float(matched.mean()) + 0.1 * min(len(times) / len(onsets), 1), 2)


def _lyrics(events: Sequence[Event]) -> Iterator[tuple[int, list[tuple[float, Syllable]]]]:
    """Each track's. Karaoke files have them as text, marked by headings that begin with @."""
    texts = [event for event in events if event.is_meta(TEXT) and not event.data.startswith(seal.BLANK[:18].encode())]
    words = [event for event in events if event.is_meta(LYRIC)]
    if not words and any(event.data.startswith(b"@") for event in texts):
        words = [event for event in texts if not event.data.startswith(b"@")]
    for track in sorted({event.track for event in words}):
        own = [(event.seconds, _text(event)) for event in words if event.track == track]
        if syllables := list(_syllables(own)):
            yield track, syllables


def _text(event: Event) -> str:
    """A slash, a backslash and a line break each begin a new line, and so a new word."""
    return re.sub(r"^[/\\]|\n", " ", decode_text(event.data.strip(b"\0")))


def _syllables(texts: Sequence[tuple[float, str]]) -> Iterator[tuple[float, Syllable]]:
    """Words are parted by spaces. In a file that has none, each text is a word unless it ends in a hyphen."""
    has_spaces = any(text != text.strip() for _, text in texts)
    for (time, text), (_, following) in zip(texts, [*texts[1:], (0, " ")], strict=True):
        is_parted = not has_spaces or text.endswith(" ") or following.startswith(" ")
        if bare := text.strip().strip("-").strip():
            yield time, Syllable(bare, is_parted and not text.rstrip().endswith("-"))
