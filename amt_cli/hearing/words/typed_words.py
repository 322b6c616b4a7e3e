"""The words of a text's lines, with the syllables that a person has divided or held by hand."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from amt_cli.hearing.words.syllables import is_a_compound, split_unspaced, syllables_of
from amt_cli.music.note import Syllable

_HYPHEN = r"[-‐‑]"
_JOINT = re.compile(rf"(?<=\S)\s*((?:_\s*)*){_HYPHEN}+\s*((?:_\s*)*){_HYPHEN}*\s*(?=[\w'’])")
_PIECE = re.compile(r"([^-_]+)(_*)")
_MOSTLY = 2  # times as many words are divided as are left whole, in a text that has been divided by hand


class TypedWord(NamedTuple):
    text: str
    pieces: tuple[str, ...] = ()  # its syllables, if they were given. They join to the text
    held: tuple[int, ...] = ()  # the further notes of its last syllables
    ends_line: bool = False
    ends_stanza: bool = False

    def syllables(self, language: str | None) -> list[tuple[Syllable, int]]:
        """Return each with the number of further notes for which it is held."""
        given = [Syllable(text, ends_word=number == len(self.pieces)) for number, text in enumerate(self.pieces, 1)]
        *first, last = given or syllables_of(self.text, language)
        last = last._replace(ends_line=self.ends_line, ends_stanza=self.ends_stanza)
        held = [0] * (len(first) + 1 - len(self.held)) + list(self.held)
        return [(each._replace(is_extended=notes > 0), notes) for each, notes in zip([*first, last], held, strict=True)]


def typed_words(lines: Sequence[str]) -> list[tuple[TypedWord, ...]]:
    """Return each line's words. An underscore holds a syllable for one more note.

    A hyphen parts syllables if most words of several have one. Otherwise it belongs to its word, or is a dash.

    >>> [word[:3] for word in typed_words(["A - maz-ing grace _"])[0]]
    [('Amazing', ('A', 'maz', 'ing'), (0, 0, 0)), ('grace', ('grace',), (1,))]
    """
    joined = [words_of(_JOINT.sub(lambda joint: "".join((joint[1] + joint[2]).split()) + "-", line)) for line in lines]
    pieces = [[text for text, _ in _PIECE.findall(word)] for word in chain.from_iterable(joined)]
    whole = sum(any(len(syllables_of(text)) > 1 for text in word) for word in pieces)
    if sum(len(set(map(str.casefold, word))) > 1 for word in pieces) > _MOSTLY * whole:
        return [tuple(map(_divided_by_hand, words)) for words in joined]
    return [tuple(map(_as_spelt, words_of(line))) for line in lines]


def _divided_by_hand(word: str) -> TypedWord:
    texts, lines = zip(*_PIECE.findall(word), strict=True)
    pieces = tuple(_with_own_hyphens(texts))
    return TypedWord("".join(pieces), pieces, tuple(map(len, lines)))


def _with_own_hyphens(texts: Sequence[str]) -> Iterator[str]:
    """`well-known` and `la-la` keep theirs."""
    for number, text in enumerate(texts[:-1], 1):
        is_repeated = text.casefold() == texts[number].casefold().rstrip(",.!?")
        yield text + "-" * (is_repeated or is_a_compound("".join(texts[:number]), texts[number]))
    yield texts[-1]


def _as_spelt(word: str) -> TypedWord:
    bare = word.rstrip("_")
    return TypedWord(re.sub("-+", "-", bare), held=(len(word) - len(bare),) if bare != word else ())


def words_of(text: str) -> tuple[str, ...]:
    """Punctuation that stands alone joins the word before. In a script without spaces, each sign counts as a word."""
    words: list[str] = []
    for token in (word for spaced in text.split() for word in split_unspaced(spaced)):
        if re.search(r"[^\W_]|&", token):
            words.append(token)
        elif words and re.fullmatch(r"[,.;:!?…»)]+|_+", token):
            words[-1] += token
    return tuple(words)
