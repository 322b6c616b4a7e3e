"""A MIDI file as a piece, with what it states beside its notes: tempi, signatures, markers and lyrics."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from amt_cli.formats.midi.events import MARKER, SET_TEMPO, TRACK_NAME, Event, key_signatures, time_signatures
from amt_cli.formats.midi.lyrics import title_and_composer, with_lyrics
from amt_cli.formats.midi.reader import tracks
from amt_cli.formats.midi.texts import Texts
from amt_cli.music.chord_names import NO_CHORD, as_label
from amt_cli.music.chord_spans import from_changes
from amt_cli.music.grid import TempoMap
from amt_cli.music.instrument_names import is_a_placeholder
from amt_cli.music.lyrics import checksum
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import Part, pitched
from amt_cli.music.piece import Piece, Stated
from amt_cli.music.section import from_marks
from amt_cli.music.signatures import Key
from amt_cli.runtime.files.text import printable
from amt_cli.settings import DEFAULT_TEMPO

_NOT_A_TITLE = ("conductor", "conductor track", "tempo", "tempo track", "control track", "soft karaoke", "words")


def as_written(events: Sequence[Event], encoding: str | None = None, strings: Sequence[int] = ()) -> Piece:
    texts = Texts(events, encoding)
    by_track = tracks(events, texts, strings)
    parts, spoken = with_lyrics(by_track, events, texts)
    title, composer = title_and_composer(events, texts)
    piece = Piece(
        all_parts=parts, spoken=spoken or None, title=title or _name(events, texts, by_track), composer=composer
    )

    markers = [
        (round(event.seconds, DECIMALS), printable(texts.of(event))) for event in events if event.is_meta(MARKER)
    ]
    labels = _chord_labels({text for _, text in markers if text})
    chords = from_changes([(time, labels[text]) for time, text in markers if text in labels], piece.end)
    sections = from_marks([(time, text) for time, text in markers if text and text not in labels], piece.end)
    stated = Stated(
        tempo_map(events, by_track), chords=tuple(chord.start for chord in chords), words=checksum(piece.words)
    )
    return replace(piece, chords=chords or None, sections=sections or None, stated=stated)


def _name(events: Sequence[Event], texts: Texts, parts: dict[tuple[int, int], Part]) -> str:
    """The name of a first track that has no notes is the sequence's own."""
    names = (printable(texts.of(event)) for event in events if event.is_meta(TRACK_NAME) and event.track == 0)
    name = "" if any(track == 0 for track, _ in parts) else next(names, "")
    return "" if is_a_placeholder(name) or name.casefold() in _NOT_A_TITLE else name


def _chord_labels(markers: set[str]) -> dict[str, str]:
    """The markers that are chords. `A` and `B` are sections, unless most of the others are chords such as Am7."""
    labels = {}
    for text in (text for text in markers if text[0].isupper()):
        with suppress(ValueError):
            labels[text] = as_label(text)
    in_harte = {text: label for text, label in labels.items() if ":" in text}
    if in_harte:
        return in_harte | ({NO_CHORD: NO_CHORD} if NO_CHORD in markers else {})
    clear = [text for text in labels if len(text.rstrip("12345'")) > 1 or text.endswith("7")]
    return labels if 2 * len(clear) > sum(len(text) > 1 for text in markers) or markers == {NO_CHORD} else {}


def tempo_map(events: Sequence[Event], parts: dict[tuple[int, int], Part] | None = None) -> TempoMap:
    changes = [event for event in events if event.is_meta(SET_TEMPO) and event.second]
    points = {0.0: 0.0} | {event.quarters: event.seconds for event in changes}
    last = max(points)
    points[last + 1] = points[last] + (changes[-1].second / 1e6 if changes else 60 / DEFAULT_TEMPO)
    metres = {round(start, 6): metre for start, metre in time_signatures(events)}
    times = TempoMap(np.array([*points.values()]), np.array([*points]), tuple(metres.items()))
    keys = _keys(events, parts or {}, times)
    return times._replace(keys=keys, has_modes=any(key.minor for _, key in keys))  # many programs always say major


def _keys(
    events: Sequence[Event], parts: dict[tuple[int, int], Part], times: TempoMap
) -> tuple[tuple[float, Key], ...]:
    """A drum track's key is ignored. Where tracks disagree, as a saxophone's does, the notes decide."""
    only_drums = {track for track, _ in parts} - {key[0] for key, part in parts.items() if not part.instrument.is_drums}
    choices: dict[float, list[Key]] = {}
    for start, key in key_signatures(event for event in events if event.track not in only_drums):
        choices.setdefault(round(start, 6), []).append(key)
    notes = np.array([(note.onset, note.pitch) for part in pitched(parts.values()) for note in part.notes]).reshape(
        -1, 2
    )
    quarters, keys = times.quarters_at(notes[:, 0]), []
    for start, stop in pairwise([*choices, np.inf]):
        pitches = notes[(quarters >= start) & (quarters < stop), 1]
        accidentals = [np.count_nonzero((7 * pitches - key.fifths + 1) % 12 >= 7) for key in choices[start]]
        keys.append((start, choices[start][len(accidentals) - 1 - int(np.argmin(accidentals[::-1]))]))
    return tuple(keys)
