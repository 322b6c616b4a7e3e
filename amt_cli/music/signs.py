"""What a score writes beside its notes: marks on one note, directions at a place, spans between notes, and tuplets."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Literal, NamedTuple

from amt_cli.runtime.errors import suggestion

ARTICULATIONS: tuple[str, ...] = (
    "staccato",
    "staccatissimo",
    "spiccato",
    "tenuto",
    "portato",
    "accent",
    "marcato",
    "soft-accent",
)
ARTICULATIONS += ("stress", "unstress", "breath-mark", "caesura", "scoop", "plop", "doit", "falloff")
# Each with the notes that it plays: 1 is the one above the main note, and -1 the one below. A trill repeats its two.
ORNAMENTS = {
    "trill": (0, 1),
    "shake": (0, 1),
    "mordent": (0, -1, 0),
    "inverted-mordent": (0, 1, 0),
    "long-mordent": (0, -1, 0, -1, 0),
    "long-inverted-mordent": (0, 1, 0, 1, 0),
    "turn": (1, 0, -1, 0),
    "inverted-turn": (-1, 0, 1, 0),
    "delayed-turn": (1, 0, -1, 0),
    "delayed-inverted-turn": (-1, 0, 1, 0),
    "schleifer": (-1, 0),
}
TECHNIQUES = ("up-bow", "down-bow", "harmonic", "open-string", "stopped", "snap-pizzicato", "thumb-position")
_OTHER_MARKS = (
    *("fermata", "arpeggio", "arpeggio-down"),
    "slash",  # through a grace note
    "courtesy",  # its accidental is shown in any case
    *("tie-start", "tie-stop"),  # half a tie, as into a second ending
    *("small", "hidden"),  # and played all the same
    *("cue", "played-cue"),  # another player's note; and a small one that an old program has called a cue
)
MARKS = frozenset((*ARTICULATIONS, *ORNAMENTS, *TECHNIQUES, *_OTHER_MARKS))
TREMOLOS = ("tremolo", "tremolo-start", "tremolo-stop")  # each with its strokes, as in `tremolo:3`
HEAD_SHAPES = ("x", "cross", "circle-x", "diamond", "triangle", "square", "slash", "none")  # as in `head:x`
_LONGEST_FINGERING = 12  # letters, as in `fingering:3`

DYNAMICS = {"pppp": 12, "ppp": 20, "pp": 30, "p": 45, "mp": 60, "mf": 75, "f": 92, "ff": 110, "fff": 120, "ffff": 126}
DYNAMICS |= {"ppppp": 8, "pppppp": 4, "fffff": 127, "ffffff": 127}  # velocities
DYNAMICS |= dict.fromkeys(("sf", "sfz", "fz", "rfz", "rf", "sffz", "fp", "sfp", "sfpp", "sfzp", "pf"), 0)  # accents
_UNMARKED = 80  # the velocity until a dynamic says otherwise
PEDAL_MARKS = ("start", "stop", "change", "sign")  # the last begins with Ped. in place of a line
PEDAL_LIKEWISE, WITHOUT_PEDAL = "sim.", "senza Ped."
# Sign, line, and octaves by which it sounds higher.
CLEF_SIGNS = {
    "treble": ("G", 2, 0),
    "treble-8": ("G", 2, -1),
    "treble+8": ("G", 2, 1),
    "french": ("G", 1, 0),
    "soprano": ("C", 1, 0),
    "mezzo-soprano": ("C", 2, 0),
    "alto": ("C", 3, 0),
    "tenor": ("C", 4, 0),
    "baritone": ("F", 3, 0),
    "bass": ("F", 4, 0),
    "bass-8": ("F", 4, -1),
    "bass+8": ("F", 4, 1),
}
OCTAVE_LINES = {"8va": 1, "8vb": -1, "15ma": 2, "15mb": -2}  # octaves by which the notes sound higher than they look
BETWEEN_HEADS = ("slur", "glissando", "slide", "trill-line")  # the other spans run along a staff

DirectionKind = Literal["dynamic", "words", "tempo", "pedal", "clef", "fermata", "segno", "coda", "mistake", "headline"]
SpanKind = Literal[
    "slur",
    "glissando",
    "slide",
    "trill-line",
    "crescendo",
    "diminuendo",
    "dashes",
    "bracket",
    "8va",
    "8vb",
    "15ma",
    "15mb",
]
Side = Literal["above", "below"]
Style = Literal["bold", "italic", "bold italic"]


class Direction(NamedTuple):
    """What stands at a place, whether or not a note does. A fermata here is over a rest."""

    bar: int
    place: Fraction  # quarter notes
    kind: DirectionKind
    text: str = ""  # mf; dolce; one of PEDAL_MARKS or CLEF_SIGNS; a tempo as `3/2=60`, with its unit in quarter notes
    staff: int = 0
    side: Side | None = None
    style: Style | None = None
    is_for_all: bool = False  # every player's part shows it
    is_found: bool = False


class Anchor(NamedTuple):
    note: int  # its id
    after: Fraction = Fraction(0)  # quarter notes from that note's place


class Span(NamedTuple):
    kind: SpanKind
    start: Anchor
    stop: Anchor
    staff: int = 0
    side: Side | None = None
    is_found: bool = False


class Tuplet(NamedTuple):
    """One that a score has stated. The engraving adds any others that the values need."""

    bar: int
    place: Fraction
    length: Fraction  # quarter notes
    actual: int  # so many notes
    normal: int  # in the time of so many
    staff: int = 0
    voice: int = 1
    shows: Literal["bracket", "number", "nothing"] | None = None


def velocities_from(directions: Iterable[Direction]) -> Callable[[tuple[int | None, Fraction | None]], int]:
    """Return a function from a bar and a place to the velocity of the last dynamic before it."""
    marks = sorted(
        (each[:2], level)
        for each in directions
        if each.kind == "dynamic" and (level := next(filter(None, map(DYNAMICS.get, each.text.split())), 0))
    )
    places, levels = [place for place, _ in marks], [_UNMARKED, *(level for _, level in marks)]
    return lambda place: levels[bisect_right(places, place)]


def check_mark(mark: str) -> None:
    """Raise ValueError unless a note can have this mark."""
    name, _, argument = mark.partition(":")
    has_its_argument = (
        (name in TREMOLOS and argument in tuple("012345678"))
        or (name == "head" and argument in HEAD_SHAPES)
        or (name == "fingering" and 0 < len(argument) <= _LONGEST_FINGERING and argument.isprintable())
    )
    if not (mark in MARKS or has_its_argument):
        examples = [*sorted(MARKS), "fingering:3", "tremolo:3", "head:x"]
        raise ValueError(f"unknown mark {mark[:40]!r}; {suggestion(mark, examples)}")
