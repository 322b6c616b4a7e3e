"""A drum kit on a five-line staff, in one voice with its stems up."""

from collections.abc import Sequence

from amt_cli.music import drums
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.notation.score import Head

# Each sound's place, as on a treble staff, and the shape of its head.
_PLACES = {
    drums.KICK: ("F", 4, None),
    drums.SNARE: ("C", 5, None),
    drums.SIDE_STICK: ("C", 5, "x"),
    drums.PEDAL_HAT: ("D", 4, "x"),
    drums.CLOSED_HAT: ("G", 5, "x"),
    drums.OPEN_HAT: ("G", 5, "circle-x"),
    drums.LOW_TOM: ("A", 4, None),
    drums.HIGH_TOM: ("E", 5, None),
    drums.CRASH: ("A", 5, "x"),
    drums.RIDE: ("F", 5, "x"),
}
_PLACES |= {35: ("E", 4, None), 41: ("G", 4, None), 43: ("A", 4, None), 47: ("D", 5, None), 50: ("F", 5, None)}
_PLACES |= {53: ("F", 5, "diamond"), 54: ("B", 4, "triangle"), 56: ("E", 5, "triangle"), 57: ("B", 5, "x")}
_NAMES = {
    drums.KICK: "Kick",
    drums.CLOSED_HAT: "Hi-hat",
    drums.CRASH: "Crash",
    drums.RIDE: "Ride",
    drums.HIGH_TOM: "High tom",
    50: "Highest tom",
}
# For any other sound, and for one whose place is taken.
_SPARE_LINES = (("B", 4), ("D", 5), ("G", 4), ("F", 5), ("E", 4), ("C", 5), ("A", 4), ("E", 5), ("F", 4), ("G", 5))
_SPARE = [
    (*line, shape) for shape in ("diamond", "triangle", "x", "square", "slash", "circle-x") for line in _SPARE_LINES
]


class DrumHeads:
    """Where each sound of a part's kit stands."""

    def __init__(self, keys: Sequence[int]) -> None:
        """Each sound gets a place or a head of its own."""
        self._places: dict[int, tuple[str, int, str | None]] = {}
        for key in sorted(set(keys), key=lambda key: (key not in _PLACES, key)):
            usual = _PLACES.get(key) or _PLACES.get(drums.KIT.get(key, 0))
            choices = [usual, ("B", 4, None), *_SPARE] if key == drums.LOW_TOM else [usual, *_SPARE]
            self._places[key] = next(
                (each for each in choices if each and each not in self._places.values()), _SPARE[0]
            )

    @property
    def key(self) -> tuple[tuple[str, Head], ...]:
        """Each sound's name and head, from the bottom of the staff."""
        heads = sorted((self.of(Note(0, 0, key)) for key in self._places), key=lambda head: head.step)
        return tuple((_NAMES.get(head.pitch) or drums.drum_name(head.pitch).capitalize(), head) for head in heads)

    def of(self, note: Note) -> Head:
        letter, octave, shape = self._places[note.pitch]
        return Head(note.pitch, letter, 0, octave, note.id, shape=shape)


def without_covered_hi_hats(part: Part) -> Part:
    """A drummer's hand strikes a cymbal or the hi-hat. Where both were heard, the cymbal's wash has passed for both."""
    cymbals = {(note.bar, note.place) for note in part.notes if drums.drum_class(note.pitch) == "cymbals"}
    hi_hats = drums.CLASSES["hi-hat"]
    return part.with_notes(
        note for note in part.notes if note.stated or note.pitch not in hi_hats or (note.bar, note.place) not in cymbals
    )
