"""Bars, form, chords, sung notes and words of real records, and the players of an ensemble.

Usage: records.py DATA [GROUP]...

docs/results.md defines the measures. Each group yields, for one recording after another, a name and a percentage.
"""

import csv
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, groupby
from pathlib import Path

import mir_eval
import numpy as np
from notation import true_beats, written_beats
from songs import Figures, main, played

from amt_cli import Note, Piece, transcribe
from amt_cli.evaluation.metrics import Tolerance, evaluate, match
from amt_cli.formats.reading import read_notes
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.chord_spans import labels_at
from amt_cli.music.lyrics import Word
from amt_cli.runtime.files.folders import recordings
from amt_cli.settings import WordSettings

QUARTET = ("violin", "clarinet", "saxophone", "bassoon")
DOUBTED = ("maestro", ""), ("maps-close", ""), ("maps-room", ""), ("song-bass", "bass"), ("whole-songs", "voice")
DEFAULT_MODEL = WordSettings().model
SETTLING = 5.0  # s at the start of a clip that published beat figures leave out
FEWEST_WORDS = 4  # of a repeated line
APART, SAME_RHYTHM = 15.0, 0.25  # s between its two times, and by which a word may differ
SAME_PLACE = 0.1  # of a bar


def beat_figures(piece: Piece, annotations: Path) -> list[float]:
    pairs = zip(true_beats(annotations), written_beats(piece.to_bytes()), strict=True)
    trimmed = ([mir_eval.beat.trim_beats(times, SETTLING) for times in pair] for pair in pairs)
    return [100 * mir_eval.beat.f_measure(*pair) for pair in trimmed if len(pair[0])]


def gtzan(data: Path) -> Figures:
    for path in recordings(data / "gtzan"):
        piece = transcribe(path, settings={"parts": True, "notation.tempo": "follow"})
        yield from zip(
            ("gtzan, beat F", "gtzan, downbeat F"), beat_figures(piece, path.with_suffix(".beats")), strict=False
        )


def true_lines(recording: Path) -> list[list[Word]]:
    with recording.with_suffix(".words.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    lines = groupby(rows, key=lambda row: row["line"])
    return [[Word(float(row["start"]), float(row["end"]), row["word"]) for row in line] for _, line in lines]


def plain_words(words: list[Word]) -> list[str]:
    return re.findall(r"[^\W_]+", " ".join(word.text for word in words).casefold().replace("'", "").replace("’", ""))


def repeated_lines(recording: Path) -> Iterator[np.ndarray]:
    """For each two times that a line is sung in the same rhythm, its words' starts and its end: (2, words + 1)."""
    lines = [line for line in true_lines(recording) if len(line) >= FEWEST_WORDS]
    for one, other in combinations(lines, 2):
        if len(one) == len(other) and plain_words(one) == plain_words(other) and other[0].start - one[0].start > APART:
            times = np.array([[*(word.start for word in line), line[-1].end] for line in (one, other)])
            if np.ptp(np.diff(times[:, :-1], axis=0)) < SAME_RHYTHM:
                yield times


def repeat_figures(piece: Piece, recording: Path) -> Figures:
    places, chords, letters = [], [], []
    sections = [(start, end, letter) for start, end, letter, _ in piece.sections]
    for times in repeated_lines(recording):
        in_bars = np.interp(times[:, :-1], piece.downbeats, np.arange(len(piece.downbeats)))
        places.append(abs((np.median(in_bars[1] - in_bars[0]) + 0.5) % 1 - 0.5) < SAME_PLACE)
        first = np.arange(times[0, 0], times[0, -1], 0.05)
        second = first + np.median(times[1] - times[0])
        for shares, spans in (chords, piece.chords), (letters, [ChordSpan(*own) for own in sections]):
            shares.append(np.mean(np.equal(labels_at(first, spans), labels_at(second, spans))))
    if places:
        lengths = Counter()
        for start, end, letter in sections:
            lengths[letter] += end - start
        is_a_form = 2 <= len(lengths) <= 8 and len(sections) <= 18 and max(lengths.values()) < 0.75 * lengths.total()
        yield "whole-songs, a repeated line at the same place in its bar", 100 * np.mean(places)
        yield "whole-songs, a repeated line over the same chords", 100 * np.mean(chords)
        yield "whole-songs, a repeated line under the same letter", 100 * np.mean(letters) * is_a_form


def in_one_octave(notes: list[Note]) -> list[Note]:
    return [Note(note.onset, note.offset, 60 + note.pitch % 12) for note in notes]


def sung_notes(notes: list[Note], recording: Path) -> float:
    """Onset F within 100 ms, on pitch classes."""
    truth = read_notes(recording.with_suffix(".voice.txt"))
    return 100 * evaluate(in_one_octave(notes), in_one_octave(truth), Tolerance(0.1))["onset"].f


def whole_songs(data: Path) -> Figures:
    for path in recordings(data / "whole-songs"):
        piece = transcribe(path, settings={"parts": True, "notation.chords": True, "notation.sections": True})
        yield from repeat_figures(piece, path)
        if path.with_suffix(".voice.txt").exists():
            yield "whole-songs, sung notes", sung_notes(played(piece, "voice").notes, path)


def ensemble(data: Path) -> Figures:
    for path in recordings(data / "bach10"):
        piece = transcribe(path, settings={"instrument": ",".join(QUARTET)})
        for name in QUARTET:
            truth = read_notes(data / "band" / f"{path.stem}.{name}.txt")
            yield "band, each player's onset F", 100 * evaluate(piece.parts[name].notes, truth)["onset"].f


def word_error(words: list[Word], truth: list[Word]) -> float:
    """The edit distance, as a percentage of the true words."""
    theirs = np.array(plain_words(truth))
    row = places = np.arange(len(theirs) + 1)
    for word in plain_words(words):
        row = np.r_[row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (theirs != word))]
        row = np.minimum.accumulate(row - places) + places
    return 100 * row[-1] / len(theirs)


def time_errors(words: list[Word], truth: list[Word]) -> np.ndarray:
    """For each true word, how far (s) it is from the nearest of ours that is spelled alike."""
    starts = defaultdict(list)
    for word in words:
        starts["".join(plain_words([word]))].append(word.start)
    return np.array([np.abs(np.r_[starts["".join(plain_words([own]))], np.inf] - own.start).min() for own in truth])


def word_figures(heard: Piece, given: Piece | None, path: Path) -> Figures:
    truth = [word for line in true_lines(path) for word in line]
    yield f"whole-songs, {'English' if given else 'other'} words right", 100 - word_error(heard.words, truth)
    if given:
        errors = time_errors(given.words, truth)
        for within in 0.3, 0.1:
            yield f"whole-songs, given words within {within} s", 100 * np.mean(errors <= within)
        yield "whole-songs, sung notes with given words", sung_notes(played(given, "voice").notes, path)


def words(data: Path, songs: Collection[str] = (), model: str = DEFAULT_MODEL) -> Figures:
    """Of the named songs, or of all. It needs the extra `words`, and downloads the speech model."""
    for path in recordings(data / "whole-songs"):
        if songs and path.stem not in songs:
            continue
        lyrics = {"words.lyrics": str(path.with_suffix(".lyrics")), "words.model": model}
        given = transcribe(path, settings=lyrics) if path.name.startswith("en_") else None
        yield from word_figures(transcribe(path, settings={"words.hear": True, "words.model": model}), given, path)


def turbo_words(data: Path) -> Figures:
    """Measure the words with the larger speech model. It is slow, and so runs only when it is named."""
    return words(data, model="openai/whisper-large-v3-turbo")


def doubts(data: Path) -> Figures:
    """The share of a set's false notes that the editor marks as doubtful: the least sure tenth of each part."""
    for folder, part in DOUBTED:
        marked = false = 0
        for path in recordings(data / folder):
            truth = path.with_suffix(f".{part}.txt" if part else ".txt")
            if not truth.exists():
                continue
            piece = transcribe(path, settings={"notes.doubts": True, "parts": bool(part)})
            if notes := played(piece, part or "piano").notes:
                is_false = ~are_true(notes, read_notes(truth), is_sung=part == "voice")
                confidences = np.array([note.confidence for note in notes])
                marked += np.sum(is_false & (confidences <= np.quantile(confidences, 0.1)))
                false += is_false.sum()
        yield f"{folder}, false notes among the least sure tenth", 100 * marked / false


def are_true(notes: list[Note], truth: list[Note], is_sung: bool) -> np.ndarray:
    """For each note, whether it has a true one. Sung notes are judged as in `sung_notes`."""
    ours, theirs = (map(in_one_octave, (notes, truth))) if is_sung else (notes, truth)
    hits = {own for own, _ in match(ours, theirs, tolerance=Tolerance(0.1 if is_sung else 0.05))}
    return np.array([note in hits for note in ours])


BY_CLIP = (gtzan, whole_songs, ensemble, words)
GROUPS = (*BY_CLIP, doubts)

if __name__ == "__main__":
    main((*GROUPS, turbo_words) if sys.argv[2:] else GROUPS, sys.argv[1:])
