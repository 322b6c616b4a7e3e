"""The lyrics of a MIDI or karaoke file, and the part that sings them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from amt_cli.formats.midi.events import LYRIC, META, TEXT, Event, is_a_text
from amt_cli.formats.midi.texts import MARKS, Texts, encoding_for
from amt_cli.music.lyrics import TimedSyllable, checksum, sung_syllables, with_syllables
from amt_cli.music.note import Syllable
from amt_cli.music.part import Control, Part
from amt_cli.music.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files import seal
from amt_cli.runtime.files.text import printable

_SUNG_WITH = 0.06  # s from a syllable within which its note begins
_FURTHEST = 0.35  # s from any note, beyond which a syllable is spoken
_SPOKEN_LENGTH = 0.25  # s
_SINGABLE = (52, 84)  # MIDI pitches between which a tune's median lies
_NAMES_A_TUNE = re.compile(r"(?i)melod|vocal|voice|vox|lead|sing|tune|gesang|メロディ")
_COMMAND = re.compile(r"\\([rnt\\\[\]{}])|\[[^\]]*\]|\{[@#][^}]*\}")  # the escapes, reading aids and tags of RP-026
_ESCAPES = {"r": "\r", "n": "\n", "t": " "}


def with_lyrics(
    parts: dict[tuple[int, int], Part], events: Sequence[Event], texts: Texts
) -> tuple[list[Part], list[TimedSyllable]]:
    """The parts, and the syllables that have no note. A track's lyrics need not be sung by a part of that track.

    The singer also keeps the events as they are, for writing MIDI again.
    """
    parts, spoken = dict(parts), []
    singers = [key for key, part in parts.items() if not part.instrument.is_drums]
    words = _lyric_events(events) if singers else []
    headings = [event for event in words if event.data.startswith(b"@") and event.first == TEXT]
    for track in sorted({event.track for event in words}):
        own = [event for event in words if event.track == track and event not in headings]
        if not (lyrics := list(_syllables([event.seconds for event in own], _plain_texts(own, texts)))):
            continue
        *_, best = max((_fitness(parts[key], lyrics), key[0] == track, key) for key in singers)
        part, times = parts[best], np.array([time for time, _ in lyrics])
        is_sung = _is_near_a_note(part, times, _FURTHEST).tolist()
        spoken += [
            TimedSyllable(time, time + _SPOKEN_LENGTH, one)
            for (time, one), near in zip(lyrics, is_sung, strict=True)
            if not near
        ]
        notes = with_syllables(part.notes, [timed for timed, near in zip(lyrics, is_sung, strict=True) if near])
        passed_on = [Control(event.seconds, bytes([META, event.first]) + event.data) for event in [*headings, *own]]
        parts[best], headings = replace(part.with_notes(notes), controls=[*part.controls, *passed_on]), []
    return list(parts.values()), spoken


def title_and_composer(events: Sequence[Event], texts: Texts) -> tuple[str, str]:
    """Read both from a karaoke file's headings, or from tags among the lyrics."""
    lines = [texts.of(event) for event in events if event.is_meta(TEXT) or event.is_meta(LYRIC)]
    tags = {key.lower(): text for line in lines for key, text in re.findall(r"\{#(\w+)=([^}]*)\}", line)}
    title, composer, *_ = [*(line[2:] for line in lines if line.startswith("@T")), "", ""]
    return printable(tags.get("title", title)), printable(tags.get("composer") or tags.get("artist", composer))


def _lyric_events(events: Sequence[Event]) -> list[Event]:
    """Karaoke files have them as text, marked by headings that begin with @."""
    texts = [event for event in events if event.is_meta(TEXT) and not event.data.startswith(seal.BLANK[:18].encode())]
    lyrics = [event for event in events if event.is_meta(LYRIC)]
    return texts if not lyrics and any(event.data.startswith(b"@") for event in texts) else lyrics


def _is_near_a_note(part: Part, times: Array, reach: float) -> Array:
    onsets = np.array([note.onset for note in part.notes])
    return np.searchsorted(onsets, times + reach) > np.searchsorted(onsets, times - reach)


def _fitness(part: Part, lyrics: Sequence[tuple[float, Syllable]]) -> float:
    """The share of the syllables that begin with a note, and a little for each other sign of a tune."""
    matched = _is_near_a_note(part, np.array([time for time, _ in lyrics]), _SUNG_WITH).mean()
    is_singable = _SINGABLE[0] <= np.median([note.pitch for note in part.notes]) <= _SINGABLE[1]
    is_named = part.instrument.family == "voice" or bool(_NAMES_A_TUNE.search(part.name))
    worded = min(len(lyrics) / len({note.onset for note in part.notes}), 1)
    return round(float(matched + 0.1 * (worded + is_singable + is_named) - 0.2 * (part.instrument.family == "bass")), 2)


def _plain_texts(events: Sequence[Event], texts: Texts) -> list[str]:
    """Carry out the commands, so that a carriage return ends a line and a line feed a stanza.

    Karaoke files have none of RP-026's. In them a slash begins a line, and a backslash a stanza.
    """
    typed = [texts.of(event) for event in events]
    if any(event.first == TEXT for event in events) or any(re.match(r"/|\\(?![rnt\\\[\]{}])", text) for text in typed):
        typed = [re.sub(r"^/", "\r", re.sub(r"^\\", "\n", text)).replace("\\", "\\\\") for text in typed]
    return [_COMMAND.sub(lambda found: _ESCAPES.get(found[1], found[1] or ""), text) for text in typed]


def _syllables(times: Sequence[float], texts: Sequence[str]) -> Iterator[tuple[float, Syllable]]:
    """Words are parted by spaces. In a file that has none, each text is a word unless it ends in a hyphen."""
    lines = list(zip(times, texts, strict=True))
    has_stanzas = re.search(r"[^\n]\r(?!\n)", "".join(texts))  # and not just another way to end each line
    has_spaces = any(" " in (text[:1], text[-1:]) for text in (line.strip("\r\n") for line in texts))
    worded = [number for number, (_, text) in enumerate(lines) if text.strip().strip("-")]
    for number, following in zip(worded, [*worded[1:], len(lines)], strict=False):
        time, text = lines[number]
        later = "".join(piece for _, piece in lines[number + 1 : following + 1])
        between = text[len(text.rstrip()) :] + later[: len(later) - len(later.lstrip())]
        goes_on = text.rstrip().endswith("-") or later.startswith("-")
        ends_word = following == len(lines) or (not goes_on and (bool(between) or not has_spaces))
        if bare := printable(text).strip("-").strip():
            ends_line, ends_stanza = bool({*between} & {*"\r\n"}), bool(has_stanzas) and "\n" in between
            yield time, Syllable(bare, ends_word, ends_line, ends_stanza=ends_stanza)


def with_lyric_events(piece: Piece) -> list[Part]:
    """The parts that are written, each with its lyrics among its controls: a file's own, unless they have changed."""
    if piece.stated.words is not None and piece.stated.words == checksum(piece.words):
        return list(piece.parts.values())
    parts, main = [], piece.singer
    words = [each.text for part in piece.parts.values() for note in part.notes for each in note.syllables]
    encoding = encoding_for("".join([*words, *(timed.syllable.text for timed in piece.spoken or ())]))
    for part in piece.parts.values():
        controls = [control for control in part.controls if not is_a_text(control.data)]
        spoken = piece.spoken or () if part is main else ()
        controls += _as_events(sorted([*sung_syllables(part.notes), *spoken], key=lambda timed: timed.start), encoding)
        if any(syllable.verse > 1 for note in part.notes for syllable in note.syllables):
            report.caution("MIDI has a place for one verse, so the others are left out")
        parts.append(replace(part, controls=controls))
    return parts


def _as_events(syllables: Sequence[TimedSyllable], encoding: str) -> Iterator[Control]:
    mark = MARKS[encoding]
    for start, _, syllable in syllables:
        text = re.sub(r"[\\\[\]{}]", r"\\\g<0>", syllable.text)
        text += " " * syllable.ends_word + "\r" * syllable.ends_line + "\n" * syllable.ends_stanza
        yield Control(start, bytes([META, LYRIC]) + (mark + text).encode(encoding, "replace"))
        mark = ""
