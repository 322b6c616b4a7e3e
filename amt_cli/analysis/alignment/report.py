"""What an alignment has to tell a player: the mistakes, the worst bars, and what was left out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from amt_cli.analysis.alignment.aligning import Course
from amt_cli.music.mistakes import Mistake, distinct_notes, mistakes_in
from amt_cli.music.piece import Piece

_WORST = 5  # bars that are named
_MOST_RANGES = 8
_INTERVALS = {1: "a semitone", 12: "an octave", 24: "two octaves"}
KINDS = ("right", "wrong", "missed", "extra")


def counts(piece: Piece) -> dict[str, int]:
    """Count the notes of an aligned piece by KINDS. Those of ornaments are not counted."""
    notes = distinct_notes(piece.all_parts)
    kinds = Counter[str](mistake.kind for mistake in mistakes_in(notes))
    kinds["right"] = sum(note.status == "played" for note in notes)
    return {kind: kinds[kind] for kind in KINDS}


def summary(piece: Piece, score: Piece, course: Course) -> str:
    first, *manner = headlines(piece, score, course)
    return "; ".join([first, *_worst_bars(piece), *manner, *_bars(score, course)])


def headlines(piece: Piece, score: Piece, course: Course) -> Iterator[str]:
    """Yield the counts, and then each way in which the whole take differs from the score."""
    yield ", ".join(f"{count} {kind}" for kind, count in counts(piece).items())
    if semitones := course.transposition:
        key = score.bars[0].key
        new_key = f", in {key.transposed(semitones)} and not {key}" if semitones % 12 else ""
        yield f"played {_interval(semitones)} than written{new_key}"
    yield from (f"{line} {_interval(octave)}" for line, octave in course.octaves.items())
    silent = [line for line in course.lines if any(line in passage.silent for passage in course.passages)]
    absent = [line for line in silent if all(line in each.silent and each.is_steady for each in course.passages)]
    if len(absent) == len(course.lines) - 1 and absent:
        yield f"{next(line for line in course.lines if line not in absent)} alone"
    elif absent:
        yield f"without {' and '.join(map(str, absent))}"
    if at_times := [line for line in silent if line not in absent]:
        yield f"in places without {' or '.join(map(str, at_times))}"


def _interval(semitones: int) -> str:
    size, direction = abs(semitones), "higher" if semitones > 0 else "lower"
    return f"{_INTERVALS.get(size, f'{size} semitones')} {direction}"


def _worst_bars(piece: Piece) -> Iterator[str]:
    mistakes = mistakes_in(distinct_notes(piece.all_parts))
    if by_bar := Counter(piece.ruler.bar(mistake.note.bar or 0).name for mistake in mistakes):
        yield f"worst bars: {', '.join(f'{bar} ({count})' for bar, count in by_bar.most_common(_WORST))}"


def _bars(score: Piece, course: Course) -> Iterator[str]:
    played = consecutive(bar for passage in course.passages for bar in passage.bars)
    if len(played) > 1:
        yield f"bars played: {_ranges(played, score)}"
    if unplayed := consecutive(course.unplayed):
        yield f"not played: bar{'s' * (len(course.unplayed) > 1)} {_ranges(unplayed, score)}"


def consecutive(numbers: Iterable[int]) -> list[range]:
    """Gather numbers that count up into ranges."""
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
