"""The elements of a part's measures, each at its exact place."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import TYPES
from amt_cli.music.drums import SNARE
from amt_cli.music.note import LATEST
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import COMMON_TIME, MOST_ACCIDENTALS, Key, Metre

_LENGTHS = {name: quarters for quarters, name in TYPES.items()}
_DRIFT = Fraction(1, 32)  # quarter notes by which rounded durations may have strayed within a measure
_FINEST = 100_000  # places in a quarter note
_MODES = {"major": False, "ionian": False, "minor": True, "aeolian": True}


class InForce(NamedTuple):
    """What a part's attributes have said so far."""

    metre: Metre = COMMON_TIME
    symbol: str | None = None  # of the time signature
    key: Key = Key(0)  # as written
    has_a_mode: bool = False
    transposition: int = 0  # semitones from the written pitch to the one that sounds
    is_percussion: bool = False
    tablature: frozenset[int] = frozenset()  # staves that only repeat another


class Event(NamedTuple):
    element: Element
    bar: int  # from 0
    place: Fraction  # quarter notes
    length: Fraction  # a grace note has none
    in_force: InForce
    staff: int = 0
    voice: str = ""
    pitch: int | None = None  # as it sounds; of a drum, General MIDI's key. Only a note has one

    @property
    def is_grace(self) -> bool:
        return self.element.find("grace") is not None

    @property
    def is_in_a_chord(self) -> bool:
        """Whether it joins the note before it."""
        return self.element.find("chord") is not None


class Measure(NamedTuple):
    element: Element
    events: list[Event]  # in the file's order
    length: Fraction  # quarter notes; 0 if it is empty
    in_force: InForce  # in its middle


def printed_value(element: Element, type_tag: str = "type", dot_tag: str = "dot") -> Fraction | None:
    """Return the quarter notes of a note's type and dots."""
    plain = _LENGTHS.get(element.findtext(type_tag, "").strip())
    return plain and plain * (2 - Fraction(1, 2 ** min(len(element.findall(dot_tag)), 8)))


def tuplet_ratio(note: Element) -> tuple[int, int] | None:
    """Return how many notes stand in the time of how many."""
    actual, normal = (note.findtext(f"time-modification/{tag}-notes", "").strip() for tag in ("actual", "normal"))
    return (
        (int(actual), int(normal)) if actual.isdecimal() and normal.isdecimal() and int(actual) * int(normal) else None
    )


def sounding_shift(transpose: Element) -> int:
    """Return the semitones from the written pitch to the one that sounds."""
    return round(float(transpose.findtext("chromatic", "0"))) + 12 * int(transpose.findtext("octave-change") or 0)


def measures_of(part: Element, kit: Mapping[str | None, int]) -> Iterator[Measure]:
    """Read a part. `kit` has the key of each drum by its id, and under None that of a note which names none."""
    in_force, divisions = InForce(), Fraction(1)
    for bar, measure in enumerate(part.iterfind("measure")):
        clock, events = _Clock(), []
        for element in measure:
            staff = max(int(element.findtext("staff") or 1) - 1, 0)
            if element.tag == "attributes":
                divisions = _number(element.findtext("divisions")) or divisions
                in_force = _with_attributes(in_force, element)
            if element.tag in ("backup", "forward"):
                duration = _quarters(element, "duration", divisions)
                clock.move(duration if element.tag == "forward" else -duration)
            elif element.tag == "note":
                place, length = clock.note(element, _quarters(element, "duration", divisions), 1 / divisions)
                voice, pitch = element.findtext("voice", "").strip(), _pitch(element, in_force, kit)
                events.append(Event(element, bar, place, length, in_force, staff, voice, pitch))
            else:
                offset = _quarters(element, "offset", divisions, lowest=-LATEST)
                events.append(Event(element, bar, clock.now + offset, Fraction(0), in_force, staff))
        early = [event.in_force for event in events if 2 * event.place <= clock.furthest]
        yield Measure(measure, events, clock.furthest, early[-1] if early else in_force)


class _Clock:
    """The place in a measure. A file rounds the durations of its tuplets, whose types say what is meant."""

    def __init__(self) -> None:
        self.now = self.furthest = self._onset = self._error = Fraction(0)
        self._visited, self._is_rounded = {Fraction(0)}, False

    def note(self, note: Element, duration: Fraction, division: Fraction) -> tuple[Fraction, Fraction]:
        """Return a note's place and its length."""
        if note.find("grace") is not None:
            return self.now, Fraction(0)
        length = duration
        if (ratio := tuplet_ratio(note)) and (value := printed_value(note)):
            meant = value * ratio[1] / ratio[0]
            length = meant if abs(meant - duration) <= division else duration
        if note.find("chord") is None:
            self._onset, self._error = self.now, self._error + duration - length
            self._is_rounded |= length != duration
            self._go(self.now + length)
        self.furthest = max(self.furthest, self._onset + length)
        return self._onset, length

    def move(self, quarters: Fraction) -> None:
        place = max(self.now + self._error + quarters, Fraction(0))
        if self._is_rounded:
            nearest = min(self._visited, key=lambda visited: abs(visited - place))
            place = nearest if abs(nearest - place) < _DRIFT else place.limit_denominator(24)
        self._error = Fraction(0)
        self._go(place)

    def _go(self, place: Fraction) -> None:
        self.now, self.furthest = place, max(self.furthest, place)
        self._visited.add(place)


def _number(text: str | None) -> Fraction:
    return Fraction(int(text)) if text and text.isdecimal() else Fraction(float(text or 0)).limit_denominator(_FINEST)


def _quarters(element: Element, tag: str, divisions: Fraction, lowest: float = 0) -> Fraction:
    quarters = _number(element.findtext(tag)) / divisions
    if not lowest <= quarters.numerator / quarters.denominator < LATEST:
        raise ValueError
    return quarters if quarters.denominator <= _FINEST else quarters.limit_denominator(_FINEST)


def _with_attributes(in_force: InForce, attributes: Element) -> InForce:
    if beats := attributes.findtext("time/beats"):
        metre = Metre(sum(map(int, beats.split("+"))), int(attributes.findtext("time/beat-type", "4")))
        if min(metre) < 1 or max(metre) > 255 or metre.denominator.bit_count() != 1:
            raise ValueError
        in_force = in_force._replace(metre=metre, symbol=attributes.findall("time")[0].get("symbol"))
    if (transpose := attributes.find("transpose")) is not None:
        in_force = in_force._replace(transposition=sounding_shift(transpose))
    if (fifths := attributes.findtext("key/fifths")) and abs(int(fifths)) <= MOST_ACCIDENTALS:
        mode = attributes.findtext("key/mode", "")
        in_force = in_force._replace(key=Key(int(fifths), _MODES.get(mode, False)), has_a_mode=mode in _MODES)
    if sign := attributes.findtext("clef/sign"):
        in_force = in_force._replace(is_percussion=sign == "percussion")
    tablature = {
        int(clef.get("number", 1)) - 1 for clef in attributes.iterfind("clef") if clef.findtext("sign") == "TAB"
    }
    return in_force._replace(tablature=in_force.tablature | tablature - {0})


def _pitch(note: Element, in_force: InForce, kit: Mapping[str | None, int]) -> int | None:
    if note.find("rest") is not None:
        return None
    if (written := note.find("pitch")) is not None:
        pitch = parse_pitch(written.findtext("step", "").strip() + written.findtext("octave", "4").strip())
        pitch += round(float(written.findtext("alter") or 0)) + in_force.transposition
    else:
        pitch = kit.get(next((drum.get("id") for drum in note.iterfind("instrument")), None), SNARE)
    if not 0 <= pitch < 128:
        raise ValueError
    return pitch
