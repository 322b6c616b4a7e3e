"""The names of chords: in Harte's syntax (Harte and others, ISMIR 2005), as `A:min7/b3`, and as players write them."""

import re
from typing import NamedTuple

from amt_cli.music.signatures import fifths_of, spelt

NO_CHORD = "N"


class ChordSpan(NamedTuple):
    start: float  # s
    end: float
    label: str


class Quality(NamedTuple):
    intervals: tuple[int, ...]  # semitones above the root
    suffix: str  # on a lead sheet
    kind: str  # in MusicXML
    triad: str  # the quality that is left without its added notes
    other_suffixes: str = ""  # that people type, with spaces between them


QUALITIES = {
    "maj": Quality((0, 4, 7), "", "major", "maj", "M maj major"),
    "min": Quality((0, 3, 7), "m", "minor", "min", "min minor mi -"),
    "7": Quality((0, 4, 7, 10), "7", "dominant", "maj", "dom7"),
    "min7": Quality((0, 3, 7, 10), "m7", "minor-seventh", "min", "min7 mi7 -7"),
    "maj7": Quality((0, 4, 7, 11), "maj7", "major-seventh", "maj", "M7 ma7 Maj7 Δ Δ7 △ △7 ∆ ∆7"),
    "sus4": Quality((0, 5, 7), "sus4", "suspended-fourth", "sus4", "sus"),
    "sus2": Quality((0, 2, 7), "sus2", "suspended-second", "sus2", "2"),
    "dim": Quality((0, 3, 6), "dim", "diminished", "dim", "o °"),
    "aug": Quality((0, 4, 8), "aug", "augmented", "aug", "+"),
    "hdim7": Quality((0, 3, 6, 10), "m7♭5", "half-diminished", "dim", "m7b5 min7b5 m7(b5) -7b5 ø ø7"),
    "dim7": Quality((0, 3, 6, 9), "dim7", "diminished-seventh", "dim", "o7 °7"),
    "5": Quality((0, 7), "5", "power", "5"),
    "maj6": Quality((0, 4, 7, 9), "6", "major-sixth", "maj", "maj6 M6"),
    "min6": Quality((0, 3, 7, 9), "m6", "minor-sixth", "min", "min6 -6"),
    "minmaj7": Quality((0, 3, 7, 11), "mM7", "major-minor", "min", "mmaj7 m(maj7) minmaj7"),
    "9": Quality((0, 4, 7, 10, 2), "9", "dominant-ninth", "maj"),
    "maj9": Quality((0, 4, 7, 11, 2), "maj9", "major-ninth", "maj", "M9"),
    "min9": Quality((0, 3, 7, 10, 2), "m9", "minor-ninth", "min", "min9 -9"),
    "11": Quality((0, 4, 7, 10, 2, 5), "11", "dominant-11th", "maj"),
    "min11": Quality((0, 3, 7, 10, 2, 5), "m11", "minor-11th", "min", "min11"),
    "13": Quality((0, 4, 7, 10, 2, 9), "13", "dominant-13th", "maj"),
    "maj13": Quality((0, 4, 7, 11, 2, 9), "maj13", "major-13th", "maj", "M13"),
    "min13": Quality((0, 3, 7, 10, 2, 9), "m13", "minor-13th", "min", "min13"),
}
# Chords that Harte's syntax spells with an added note, but that players know by one name.
_COMPOUNDS = {
    "7sus4": ("sus4", "b7"),
    "7sus2": ("sus2", "b7"),
    "9sus4": ("sus4", "b7", "9"),
    "13sus4": ("sus4", "b7", "9", "13"),
    "aug7": ("aug", "b7"),
    "6/9": ("maj6", "9"),
    "m6/9": ("min6", "9"),
    "7alt": ("7", "b9", "#9", "b13"),
}
_OTHER_NAMES = {"7sus": "7sus4", "9sus": "9sus4", "13sus": "13sus4", "69": "6/9", "m69": "m6/9", "alt": "7alt"}
_OTHER_NAMES |= {"+7": "aug7", "7+": "aug7", "7aug": "aug7"}
_BY_SUFFIX = {
    **{
        suffix: (name,)
        for name, quality in QUALITIES.items()
        for suffix in (quality.suffix, *quality.other_suffixes.split())
    },
    **_COMPOUNDS,
    **{name: _COMPOUNDS[usual] for name, usual in _OTHER_NAMES.items()},
}

_FIFTHS_OF_DEGREE = (0, 2, 4, -1, 1, 3, 5)  # from the root, for the degrees of its major scale
_FIFTHS_OF_CHORD_NOTES = {3: -3, 4: 4, 7: 1, 10: -2, 11: 5}  # the same for thirds, fifths and sevenths, by semitones
_NOTE, _DEGREE = r"[A-G](?:#{1,2}|b{1,2})?", r"[#b]{0,2}(?:1[0-3]|[1-9])"
_LABEL = re.compile(rf"({_NOTE})(?::(\w+))?(?:\((\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?(?:/({_DEGREE}))?")
_SUFFIXES = "|".join(re.escape(suffix) for suffix in sorted(_BY_SUFFIX, key=len, reverse=True))
_SYMBOL = re.compile(rf"({_NOTE})({_SUFFIXES})((?:[(,]?(?:add|no|[#b])[#b]?\d\d?\)?)*)(?:/({_NOTE}))?")


class ChordName(NamedTuple):
    """Notes are places on the line of fifths.

    >>> name = ChordName.parse("F#m7/A")
    >>> name.label, str(name.moved(-2))
    ('F#:min7/b3', 'Em7/G')
    """

    root: int
    quality: str
    bass: int | None = None
    extras: tuple[str, ...] = ()  # degrees that are added, as b9, or left out, as *5

    @classmethod
    def parse(cls, text: str) -> ChordName:
        """Read a label or a player's symbol. Raises ValueError."""
        plain = text.strip().replace("♯", "#").replace("♭", "b")
        plain = plain[:1].upper() + plain[1:].replace(" ", "")
        plain = re.sub(r"/[a-g](?=[#b]?$)", lambda bass: bass[0].upper(), plain)
        plain = re.sub(r"(?<=[\d(])[-+](?=\d)", lambda sign: "#" if sign[0] == "+" else "b", plain)  # as in C7+5
        if (label := _LABEL.fullmatch(plain)) and (label[2] or "maj") in QUALITIES:
            root = fifths_of(label[1])
            bass = root + _fifths(label[4]) if label[4] and label[4] != "1" else None
            return cls(root, label[2] or "maj", bass, tuple(label[3].split(",")) if label[3] else ())
        if symbol := _SYMBOL.fullmatch(plain):
            quality, *extras = _BY_SUFFIX[symbol[2]]
            extras += [extra.replace("no", "*") for extra in re.findall(r"(?:no)?[#b]?\d+", symbol[3])]
            if all(re.fullmatch(rf"\*?{_DEGREE}", extra) for extra in extras):
                return cls(fifths_of(symbol[1]), quality, fifths_of(symbol[4]) if symbol[4] else None, tuple(extras))
        raise ValueError(f"'{text[:40]}' is not a chord such as Am7, G/B or A:min7")

    @property
    def label(self) -> str:
        extras = f"({','.join(self.extras)})" if self.extras else ""
        bass = "" if self.bass is None or self.bass == self.root else f"/{degree_at(self.bass - self.root)}"
        return f"{spelt(self.root)}:{self.quality}{extras}{bass}"

    @property
    def suffix(self) -> str:
        """What follows the root on a lead sheet."""
        for suffix, compound in _COMPOUNDS.items():
            if compound == (self.quality, *self.extras):
                return suffix
        words = ("no" + extra[1:] if extra[0] == "*" else "add" * extra.isdigit() + extra for extra in self.extras)
        return QUALITIES[self.quality].suffix + "".join(f"({word})" if word[0] in "#b" else word for word in words)

    @property
    def intervals(self) -> set[int]:
        """Its notes, as semitones above the root. An altered fifth or ninth takes the place of the plain one."""
        intervals = set(QUALITIES[self.quality].intervals)
        for extra in self.extras:
            if extra[0] == "*" or extra in ("b5", "#5", "b9", "#9"):
                intervals -= {7 * _fifths(extra[1:]) % 12, *([3] if extra == "*3" else [])}
        return intervals | {7 * _fifths(extra) % 12 for extra in self.extras if extra[0] != "*"}

    def __str__(self) -> str:
        """As on a lead sheet: Am7, G/B."""
        text = spelt(self.root) + self.suffix + ("" if self.bass is None else f"/{spelt(self.bass)}")
        return text.replace("#", "♯").replace("b", "♭")

    def moved(self, fifths: int) -> ChordName:
        """Return it transposed along the line of fifths. A root or bass that is hard to read is spelled anew.

        >>> str(ChordName.parse("G#/C").moved(-2))
        'F♯/A♯'
        """
        root = readable(self.root + fifths)
        if self.bass is None:
            return self._replace(root=root)
        semitones = 7 * (self.bass - self.root) % 12
        is_its_own = semitones in QUALITIES[self.quality].intervals and semitones in _FIFTHS_OF_CHORD_NOTES
        interval = _FIFTHS_OF_CHORD_NOTES[semitones] if is_its_own else self.bass - self.root
        return self._replace(root=root, bass=readable(root + interval))


def readable(place: int) -> int:
    """The same note between G flat and A sharp, which leaves out F flat, B sharp and their like."""
    lowest, highest = -6, 10
    while not lowest <= place <= highest:
        place += 12 if place < lowest else -12
    return place


def as_label(text: str) -> str:
    """A chord in any spelling, or none, in Harte's syntax. Raises ValueError."""
    return NO_CHORD if text.strip().upper() in ("N", "X", "NC", "N.C.", "") else ChordName.parse(text).label


def symbol(label: str) -> str:
    return "N.C." if label == NO_CHORD else str(ChordName.parse(label))


def _fifths(degree: str) -> int:
    return _FIFTHS_OF_DEGREE[(int(degree.lstrip("#b")) - 1) % 7] + 7 * (degree.count("#") - degree.count("b"))


def degree_at(fifths: int) -> str:
    """Name the degree that lies so many fifths from a root or a tonic, such as b7."""
    sharps, place = divmod(fifths + 1, 7)
    if abs(sharps) > 2:
        return degree_at(fifths - 12 if sharps > 0 else fifths + 12)
    return "#" * sharps + "b" * -sharps + str(_FIFTHS_OF_DEGREE.index(place - 1) + 1)
