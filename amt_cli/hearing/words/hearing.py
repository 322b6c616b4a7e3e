"""Finding when each word is sung: the words that Whisper recognises, or those of a given text."""

import re
import tempfile
import zlib
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from amt_cli.hearing.words.crowding import uncrowded
from amt_cli.hearing.words.lyric_sheet import Line
from amt_cli.hearing.words.matching import Match, match_words
from amt_cli.hearing.words.passages import RATE, Passage, find_passages, sound_of
from amt_cli.hearing.words.timing import TimedWord
from amt_cli.hearing.words.typed_words import TypedWord, words_of
from amt_cli.music.note import Note
from amt_cli.music.origin import Recording
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.progress import progress
from amt_cli.sound.audio import mono_blocks
lazy from amt_cli.hearing.words.whisper import Text, Whisper

_FOR_THE_LANGUAGE = 3  # passages, those with the most notes
_REMARKS = re.compile(r"\[.*?\]|\(.*?\)|\*.*?\*|[♪♫\ufffd]")  # such as [Music]
# What Whisper says of music without words, having learned from the subtitles of films.
_CREDITS = re.compile(
    r"for watching|por ver el v[ií]deo|subscribe|abonnez-vous|amara\.org"
    r"|sous-titr|subt[ií]tul|untertitel|субтитр|ご視聴|字幕",
    re.IGNORECASE,
)
_DOUBTFUL, _DOUBTFUL_WITHOUT_NOTES = -1.1, -0.7  # mean log probabilities of a token
_FEWEST_WORDS, _FEWEST_WITHOUT_NOTES = 0.12, 10  # for each note, and in a passage that has none
_LOOPING = 4.0  # a text that can be compressed so many times has run in a circle
_THIS_SONG = 0.25  # the share of the recognised words that the right text has, at least


class HeardWords(NamedTuple):
    words: list[TimedWord]
    language: str
    headings: dict[int, str]  # by the numbers of the words that they stand over
    lines: list[Line]  # those of a given text that are sung


class _Encodings:
    """They wait on disk, so that memory does not grow with the recording."""

    def __init__(self) -> None:
        self.file, self._places = tempfile.TemporaryFile(), list[int]()  # noqa: SIM115

    def append(self, encoded: Array) -> None:
        self._places.append(self.file.tell())
        np.save(self.file, encoded.astype(np.float16))

    def __getitem__(self, number: int) -> Array:
        self.file.seek(self._places[number])
        return np.load(self.file)


def hear_words(
    whisper: Whisper,
    recording: Recording,
    duration: float,
    notes: Sequence[Note],
    language: str | None,
    lines: Sequence[Line] = (),
) -> HeardWords:
    """Recognise and time a recording's words; or, given `lines`, time those. `notes` are the singer's."""
    passages, encodings = find_passages(notes, duration), _Encodings()
    with encodings.file:
        for samples in progress(sound_of(passages, mono_blocks(recording, RATE)), "hearing words", len(passages)):
            encodings.append(whisper.encode(samples))
        language = language or _language(whisper, passages, encodings)
        heard = [
            _believable(whisper.recognise(encodings[number], passage.seconds, language), passage)
            for number, passage in progress(enumerate(passages), "reading words", len(passages))
        ]
        dealt = (
            _deal(lines, heard, passages) if lines else [[_Word(TypedWord(text)) for text in said] for said in heard]
        )
        words, headings = list[TimedWord](), dict[int, str]()
        for number, (passage, sung) in enumerate(zip(passages, dealt, strict=True)):
            if sung:
                texts = [word.typed.text for word in sung]
                attended = passage.start + whisper.align(encodings[number], passage.seconds, language, texts)
                times = uncrowded(attended, texts, passage).tolist()
                for word, start, end in zip(sung, times, times[1:], strict=False):
                    headings |= {len(words): word.heading} if word.heading else {}
                    words.append(TimedWord(start, end, word.typed))
    return HeardWords(words, language, headings, [word.line for sung in dealt for word in sung if word.line])


def _language(whisper: Whisper, passages: Sequence[Passage], encodings: _Encodings) -> str:
    chances = Counter({"en": 0.0})
    for number in sorted(range(len(passages)), key=lambda number: -len(passages[number].notes))[:_FOR_THE_LANGUAGE]:
        chances.update(whisper.languages(encodings[number]))
    return chances.most_common(1)[0][0]


def _believable(recognised: Text, passage: Passage) -> tuple[str, ...]:
    """Its words, unless they seem made up. Where no voice was heard, that takes less."""
    words = words_of(_REMARKS.sub(" ", recognised.text))
    data = " ".join(words).encode()
    if len(data) > _LOOPING * len(zlib.compress(data)):
        words = words[: len(passage.notes)] if len(set(words)) > 3 else ()
    if len(passage.notes) > _FEWEST_WITHOUT_NOTES:
        is_believable = recognised.log_probability > _DOUBTFUL and len(words) > _FEWEST_WORDS * len(passage.notes)
        is_believable &= len(set(words)) > 2
    else:
        fewest = 3 if passage.notes else _FEWEST_WITHOUT_NOTES
        is_believable = recognised.log_probability > _DOUBTFUL_WITHOUT_NOTES and len(set(words)) >= fewest
    return words if is_believable and not _CREDITS.search(recognised.text) else ()


class _Word(NamedTuple):
    typed: TypedWord
    line: Line | None = None
    heading: str | None = None


def _deal(lines: Sequence[Line], heard: Sequence[Sequence[str]], passages: Sequence[Passage]) -> list[list[_Word]]:
    """The text's words for each passage."""
    written = [
        _Word(word, line, None if number else line.heading) for line in lines for number, word in enumerate(line.words)
    ]
    likely = [number for number, word in enumerate(written) if word.line and word.line.seems_sung]
    recognised = [*said for said in heard]
    homes = [number for number, said in enumerate(heard) for _ in said]
    matches = match_words(lines, recognised) if recognised else []
    dealt: list[list[_Word]] = [[] for _ in passages]
    room: list[float] = [len(passage.notes) - len(said) for passage, said in zip(passages, heard, strict=True)]
    if sum(match.is_alike for match in matches) <= _THIS_SONG * min(len(recognised), len(likely)):
        report.caution("the lyrics do not seem to be those of this song; they are placed in order")
        matches = [Match(number, None) for number in likely]
        room = _room_for(len(likely), heard, passages)

    last, runs = 0, [(key, list(run)) for key, run in groupby(matches, key=lambda match: match.heard is None)]
    for (is_unheard, run), following in zip(runs, [*runs[1:], None], strict=False):
        words = [written[match.word] for match in run]
        if is_unheard:
            first_after = following[1][0].heard if following else None
            among = range(last, len(passages) if first_after is None else homes[first_after] + 1)
            places = _share_out(words, among, room)
        else:
            places = [homes[match.heard or 0] for match in run]
        for word, place in zip(words, places, strict=False):
            dealt[place].append(word)
            last = place
    return dealt


def _room_for(count: int, heard: Sequence[Sequence[str]], passages: Sequence[Passage]) -> list[float]:
    """Weigh the passages for a text of `count` words that matches nothing heard.

    Each has room for as many as its notes or its recognised words. Any more must be spoken, and go by the time.
    """
    room = [max(len(passage.notes), len(said)) for passage, said in zip(passages, heard, strict=True)]
    spoken, seconds = max(count - sum(room), 0), sum(passage.seconds for passage in passages)
    return [sung + spoken * passage.seconds / seconds for sung, passage in zip(room, passages, strict=True)]


def _share_out(words: Sequence[_Word], among: range, spare_notes: Sequence[float]) -> list[int]:
    """Passages for words that were not recognised. Each line goes whole, to where notes still lack words."""
    if not among:
        return []
    room = np.cumsum([max(spare_notes[number], 0) + 0.1 for number in among])
    places: list[int] = []
    for number, word in enumerate(words, 1):
        if word.typed.ends_line or number == len(words):
            middle = (len(places) + number) / 2 / len(words)
            place = among[int(np.searchsorted(room, middle * room[-1]))]
            is_one_line = not places and number == len(words)
            place = among[-1] if not word.typed.ends_line else among[0] if is_one_line and len(among) == 2 else place
            places += [place] * (number - len(places))
    return places
