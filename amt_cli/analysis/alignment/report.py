"""What an alignment has to tell a player: the mistakes, the worst bars, and what was left out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from amt_cli.analysis.alignment.aligning import Course
from amt_cli.music.mistakes import Mistake, mistakes_in, without_doubles
from amt_cli.music.piece import Piece

_WORST = 5  # bars that are named
_MOST_RANGES = 8
KINDS = ("right", "wrong", "missed", "extra")


def counts(piece: Piece) -> dict[str, int]:
    """Count the notes of an aligned piece by KINDS. Those of ornaments are not counted."""
    notes = [note for part in piece.all_parts for note in without_doubles(part.notes)]
    kinds = Counter[str](mistake.kind for mistake in mistakes_in(notes))
    kinds["right"] = sum(note.status == "played" for note in notes)
    return {kind: kinds[kind] for kind in KINDS}


def summary(piece: Piece, score: Piece, course: Course) -> str:
    return "; ".join(_findings(piece, score, course))


def _findings(piece: Piece, score: Piece, course: Course) -> Iterator[str]:
    yield ", ".join(f"{count} {kind}" for kind, count in counts(piece).items())
    mistakes = mistakes_in(note for part in piece.all_parts for note in without_doubles(part.notes))
    by_bar = Counter(piece.ruler.bar(mistake.note.bar or 0).name for mistake in mistakes)
    if by_bar:
        yield f"worst bars: {', '.join(f'{bar} ({count})' for bar, count in by_bar.most_common(_WORST))}"
    if course.transposition:
        yield _key(score, course.transposition)
    if len(course.passages) > 1:
        yield f"bars played: {_ranges([passage.bars for passage in course.passages], score)}"
    if unplayed := consecutive(course.unplayed):
        yield f"not played: bar{'s' * (len(course.unplayed) > 1)} {_ranges(unplayed, score)}"
    for line in dict.fromkeys(line for passage in course.passages for line in passage.silent):
        is_throughout = all(line in passage.silent and passage.is_steady for passage in course.passages)
        yield f"without {line}{'' if is_throughout else ' in places'}"


def _key(score: Piece, semitones: int) -> str:
    octaves, direction = abs(semitones) // 12, "higher" if semitones > 0 else "lower"
    if semitones % 12 == 0:
        return f"played {'an octave' if octaves == 1 else f'{octaves} octaves'} {direction} than written"
    key = score.bars[0].key
    interval = f"{abs(semitones)} semitone{'s' * (abs(semitones) > 1)}"
    return f"played {interval} {direction} than written, in {key.transposed(semitones)} and not {key}"


def consecutive(numbers: Iterable[int]) -> list[range]:
    """Gather ascending numbers into ranges."""
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return [range(run[0], run[-1] + 1) for run in runs]


def _ranges(ranges: Sequence[range], score: Piece) -> str:
    names = ("-".join(dict.fromkeys(score.ruler.bar(end).name for end in (bars[0], bars[-1]))) for bars in ranges)
    shown = list(names)[:_MOST_RANGES]
    return ", ".join(shown) + (f" and {len(ranges) - len(shown)} more" if len(ranges) > len(shown) else "")


def mistakes_by_turn(course: Course) -> Iterator[tuple[Mistake, int]]:
    """Yield each mistake in the score's key, and which time through its note that was; 0 if it was the only time."""
    ids = [{note.id for note in passage.notes} for passage in course.passages]
    times, so_far = Counter(each for own in ids for each in own), Counter[int | None]()
    for passage, own in zip(course.passages, ids, strict=True):
        so_far.update(own)
        flawed = (note for note in passage.notes if note.status in ("missed", "extra"))
        for mistake in mistakes_in(note.having(pitch=note.pitch - course.transposition) for note in flawed):
            yield mistake, so_far[mistake.note.id] if times[mistake.note.id] > 1 else 0
