"""A score's notes, each with all that is written of it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import Element

from amt_cli.editing.stating import GRACE_SECONDS, MOST_STAVES, MOST_VOICES
from amt_cli.formats.musicxml.elements import ACCIDENTALS, MARK_TAGS, MISTAKE_COLOUR
from amt_cli.formats.musicxml.reading.events import Event, printed_value
from amt_cli.formats.musicxml.reading.score import tie_types
from amt_cli.formats.musicxml.reading.symbols import syllables
from amt_cli.music.bars import Bar
from amt_cli.music.note import EXACT_DECIMALS, STATEABLE, Fret, Note, Tie
from amt_cli.music.signatures import Key, fifths_of, note_at, printable_place, spelt
from amt_cli.music.signs import HEAD_SHAPES, ORNAMENTS
from amt_cli.runtime.files.text import printable

_BY_TAG = {(*tags, mark.startswith("long-")): mark for mark, tags in MARK_TAGS.items()}
_ALTERATIONS = {name: sharps for sharps, name in ACCIDENTALS.items()} | {"sharp-sharp": 2}
_USUAL_GRACE = Fraction(1, 2)  # quarter notes


class Voices:
    """Gives each voice that a part names its staff, and its number there."""

    def __init__(self, events: Sequence[Event]) -> None:
        stems = [each for each in events if each.element.tag == "note" and each.length and not each.is_in_a_chord]
        staves: dict[str, Counter[int]] = defaultdict(Counter)
        at_once = defaultdict(set)
        for stem in stems:
            staves[stem.voice][stem.staff] += 1
            at_once[stem.voice, stem.bar, stem.place].add(stem.staff)
        # Such a name stands for two voices.
        self._on_each_staff = {voice for (voice, *_), used in at_once.items() if len(used) > 1}
        self._homes = {voice: min(used, key=lambda staff: (-used[staff], staff)) for voice, used in staves.items()}
        lines = sorted({(self._home(stem), len(stem.voice), stem.voice) for stem in stems})
        self._numbers = {
            (home, voice): min(sum(other[0] == home for other in lines[: index + 1]), MOST_VOICES)
            for index, (home, _, voice) in enumerate(lines)
        }

    def of(self, event: Event) -> tuple[int, int]:
        """Return the staff and the number of a note's voice."""
        home = self._home(event)
        return min(home, MOST_STAVES - 1), self._numbers.get((home, event.voice), 1)

    def _home(self, event: Event) -> int:
        return event.staff if event.voice in self._on_each_staff else self._homes.get(event.voice, event.staff)


class NoteReader:
    """Reads one part's notes. Their times are left to the caller."""

    def __init__(
        self, events: Sequence[Event], bars: Sequence[Bar], verses: Sequence[str], staves: int, plays_cues: bool
    ) -> None:
        self.voices = Voices(events)
        self._bars, self._verses, self._staves, self._plays_cues = bars, verses, staves, plays_cues
        heads = [event for event in events if event.pitch is not None]
        self._frets = {(*head[1:3], head.pitch): fret for head in heads if (fret := _fret(head.element))}
        self._courtesies = set(_courtesies(heads))
        self._turns, self._graces = dict[Element, int](), Counter[tuple[object, ...]]()
        for head in (head for head in heads if head.is_grace):
            place = head.bar, head.place, *self.voices.of(head)
            self._graces[place] += not (head.is_in_a_chord and self._graces[place])
            self._turns[head.element] = self._graces[place]

    def note(self, heads: Sequence[Event], number: int, times: Sequence[float], velocity: int) -> Note:
        """Make a note of its tied heads. `times` (s) are those of its place and its end."""
        first, (onset, offset) = heads[0], times
        assert first.pitch is not None
        ties, value = [], first.length
        for head in heads[1:]:
            seat = self._seat(head)
            verses = tuple(syllable.verse for syllable in syllables(head.element, self._verses))
            tie = Tie(value, self._marks(head, heads), *seat, verses)
            ties.append(tie.in_its_notes_voice if seat == self._seat(first) else tie)
            value += head.length
        details: dict[str, Any] = dict(zip(("voice", "staff", "home_staff"), self._seat(first), strict=True))
        if turn := self._turns.get(first.element):
            to_come = self._graces[first.bar, first.place, *self.voices.of(first)] - turn + 1
            onset = round(max(onset - to_come * GRACE_SECONDS, (turn - 1) * GRACE_SECONDS), EXACT_DECIMALS)
            offset, value = round(onset + GRACE_SECONDS, EXACT_DECIMALS), printed_value(first.element) or _USUAL_GRACE
        details |= {
            "id": number,
            "bar": self._bars[first.bar].number,
            "place": first.place,
            "value": value,
            "spelling": _spelling(first, self._bars[first.bar].key),
            "ties": tuple(ties),
            "grace": turn,
            "marks": self._marks(first, heads),
            "auxiliaries": tuple(semitones for head in heads for semitones in _auxiliaries(head.element)),
            "fret": self._frets.get((first.bar, first.place, first.pitch)),
            "syllables": tuple(syllable for head in heads for syllable in syllables(head.element, self._verses)),
            "status": "missed" if first.element.get("color") == MISTAKE_COLOUR else None,
            "stated": STATEABLE,
        }
        known = {name: each for name, each in details.items() if each is not None and each != ()}
        return Note(onset, offset, first.pitch, velocity, **known)

    def _seat(self, head: Event) -> tuple[int, int | None, int | None]:
        """Return a head's voice, its staff, and its voice's staff if that is another."""
        (home, voice), staff = self.voices.of(head), min(head.staff, self._staves - 1)
        return voice, staff if self._staves > 1 else None, None if home == staff or home >= self._staves else home

    def _marks(self, head: Event, heads: Sequence[Event]) -> tuple[str, ...]:
        marks, ties = list(_marks(head.element)), tie_types(head)
        if head.element.find("cue") is not None:
            marks.append("played-cue" if self._plays_cues or "dynamics" in head.element.attrib else "cue")
        marks += ["tie-stop"] * (head is heads[0] and "stop" in ties) + ["tie-start"] * (
            head is heads[-1] and "start" in ties
        )
        return tuple(dict.fromkeys(marks + ["courtesy"] * (head.element in self._courtesies)))


def _marks(note: Element) -> Iterator[str]:
    for group in note.iterfind("notations/*"):
        if group.tag == "fermata":
            yield "fermata"
        elif group.tag == "arpeggiate":
            yield "arpeggio-down" if group.get("direction") == "down" else "arpeggio"
        for element in group:
            text = printable(element.text or "")
            if mark := _BY_TAG.get((group.tag, element.tag, element.get("long") == "yes")):
                yield mark
            elif element.tag == "tremolo":
                name = {"start": "tremolo-start", "stop": "tremolo-stop"}.get(element.get("type", ""), "tremolo")
                yield f"{name}:{min(int(text), 8) if text.isdecimal() else 3}"
            elif element.tag == "fingering" and text and text.isprintable():
                yield f"fingering:{text[:12]}"
    if note.find("grace[@slash='yes']") is not None:
        yield "slash"
    if note.find("type[@size='cue']") is not None and note.find("cue") is None:
        yield "small"
    if note.get("print-object") == "no":
        yield "hidden"
    if (shape := note.findtext("notehead", "").strip()) in HEAD_SHAPES and note.find("pitch") is not None:
        yield f"head:{shape}"


def _written_place(note: Element) -> int:
    """Return a pitched note's place on the line of fifths."""
    return fifths_of(note.findtext("pitch/step", "").strip().upper()) + 7 * round(
        float(note.findtext("pitch/alter") or 0)
    )


def _spelling(head: Event, concert: Key) -> str | None:
    """A transposing part's notes move along the line of fifths as far as its key does, if it has the piece's."""
    if head.element.find("pitch") is None:
        return None
    shift, fifths = head.in_force.transposition, concert.fifths - head.in_force.key.fifths
    if shift % 12 == 0 or (7 * fifths - shift) % 12:
        fifths = concert.fifths - concert.transposed(-shift).fifths
    return spelt(printable_place(_written_place(head.element) + fifths))


def _auxiliaries(note: Element) -> Iterator[int]:
    """Yield the semitones to each note of an ornament that has an accidental of its own."""
    accidentals = note.findall("notations/ornaments/accidental-mark") if note.find("pitch") is not None else []
    signs = [ORNAMENTS[mark] for mark in _marks(note) if mark in ORNAMENTS] if accidentals else []
    directions = sorted({step for steps in signs for step in steps if step}, reverse=True)
    for direction, accidental in zip(directions, accidentals, strict=False):
        if len(directions) > 1:
            direction = {"above": 1, "below": -1}.get(accidental.get("placement", ""), direction)
        if (sharps := _ALTERATIONS.get((accidental.text or "").strip())) is not None:
            place = _written_place(note)
            neighbour = fifths_of(note_at(place + 2 * direction)[0]) + 7 * sharps
            if 0 < (semitones := (7 * (neighbour - place) + 6) % 12 - 6) * direction <= 3:
                yield semitones


def _courtesies(heads: Sequence[Event]) -> Iterator[Element]:
    """Yield the notes that show an accidental which is in force already."""
    in_force: dict[tuple[object, ...], int] = {}
    for head in sorted(heads, key=lambda head: head[1:3]):
        if head.element.find("pitch") is not None and "stop" not in tie_types(head):
            letter, sharps = note_at(_written_place(head.element))
            line = head.bar, head.staff, letter, head.element.findtext("pitch/octave")
            if (
                head.element.find("accidental") is not None
                and in_force.get(line, head.in_force.key.alterations[letter]) == sharps
            ):
                yield head.element
            in_force[line] = sharps


def _fret(note: Element) -> Fret | None:
    if note.find("notations") is None:
        return None
    string, fret = (note.findtext(f"notations/technical/{tag}", "").strip() for tag in ("string", "fret"))
    return Fret(int(string), int(fret)) if string.isdecimal() and fret.isdecimal() and int(string) else None
