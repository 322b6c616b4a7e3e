"""Dividing words into the syllables that are sung.

A syllable has one group of vowels. Between two, the later takes the consonants that a word could begin with.
Dictionaries for hyphenating print would not do, since they leave `a-way` and `an-y` whole.
"""

import re
import unicodedata
from itertools import pairwise

from amt_cli.music.note import Syllable

_VOWELS = "aeiouyæøœıаеёиоуыэюяіїєαεηιουω"
_ONSETS = re.compile(r"(?:[bcfgkp][lr]|[dtv]r|[cgpstw]h|thr|qu|gu|sch|ll|rr|gn|[бвгдкптф][лр]|ст|.)$")
_ENGLISH_ONSETS = re.compile(r"(?:str|[bcfgp][lr]|[dt]r|[cpstw]h|thr|qu|.)$")

# In these scripts each sign is a syllable. Only Korean has spaces between its words.
_KOREAN = re.compile(r"[\uac00-\ud7af]")
_SIGN = r"[\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\uac00-\ud7af]"
_JOINING = "ぁぃぅぇぉゃゅょっゎァィゥェォャュョッヮー"  # small kana and the long mark belong to the sign before
_THAI_SYLLABLE = r"[เ-ไ]?[ก-ฮ][ะ-ฺ็-๎]*(?:[ก-ฮ]์?(?![ะ-ฺ็-๋]))?"
_UNSPACED = re.compile(rf"\W*(?:{_SIGN}[{_JOINING}]*|{_THAI_SYLLABLE})[^\w\s]*")

# English spellings in which a vowel is not sung. The group is that vowel.
_SILENT_IN_ENGLISH = re.compile(
    r"(?:[aeiouy]|[aeiouy][^aeiouy]*[^aeiouyl]|[aeiouy]l+|[aeiouy]rl|[gq]u)(e)(?:$|'|ly$|ful$|less$|ment$)"  # love
    r"|[aeiouy][^aeiouy]*(?:[^aeiouysxzcghl]|th|(?<=[aeiouyl])l)(e)s$"  # loves, but not roses
    r"|[aeiouy][^aeiouy]*(?:[^aeiouydtl]|(?<=[aeiouylr])l)(e)d$"  # loved, but not wanted
    r"|^(?:som|hom|lif|tim|lov|ther|wher|mak|ic|fir|sid|lon)(e)(?:[bcfhgoptw]|d[a-z]|[lms][aeiou])"  # someday
    r"|^ev(e)r[y]"  # every
)
# Where two vowels side by side are sung apart.
_APART = {
    "en": re.compile(
        r"(?<=[aeiouy])(?=in[g'])|(?<=[^cstgln]i)(?=[ao])|(?<=[aeo]y)(?=[ao]|er)|(?<=[^qg]u)(?=a[lt])"
        r"|(?<=qui)(?=et)|(?<=^li)(?=[ao])|(?<=ide)(?=a)|(?<=y)(?=one)"
    ),
    "es": re.compile(r"(?<=[aeoáéóíú])(?=[aeoáéó])|(?<=[aeo])(?=[íú])|(?<=[aeiouáéíóú])(?=y[aeiouáéíóú])"),
    "fr": re.compile(r"(?<=é)(?=[aeiou])|(?<=[aeiou])(?=[ïë])|(?<=[ao])(?=é)|(?<=[aeiou])(?=y[aeiou])"),
    "ru": re.compile(r"(?<=[аеёиоуыэюяіїє])(?=[аеёиоуыэюяіїє])"),
}
_APART |= {"it": _APART["es"], "pt": _APART["es"], "uk": _APART["ru"]}
_SILENT_IN_FRENCH = re.compile(r"[aeiouyéèêàâîôû][^aeiouyéèêàâîôû]*[^aeiouyéèêàâîôû]u?(e)s?$")
# A hyphen after one of these joins two words, unless an ending follows it.
_BEGINS_A_COMPOUND = re.compile(r"(?i)\W*(well|self|half|(twen|thir|for|fif|six|seven|eigh|nine)ty)")
_ENDING = re.compile(r"(?i)(ing|ish|ness|less|ed|er|way|time|eth|ies|s)\W*")


def is_a_compound(before: str, after: str) -> bool:
    """Whether a typed hyphen between these belongs to the word, as in `well-known`, and does not just divide it."""
    return bool(_BEGINS_A_COMPOUND.fullmatch(before) and not _ENDING.fullmatch(after))


def split_unspaced(text: str) -> list[str]:
    """Split text that has no spaces into words. Where its script does not show them, each sign counts as one."""
    return [text] if _KOREAN.search(text) else _in_signs(text)


def _in_signs(text: str) -> list[str]:
    """Text whose signs are syllables, a syllable at a time. Any other word among it stays whole."""
    edges = {0, len(text), *(edge for sign in _UNSPACED.finditer(text) for edge in sign.span())}
    return [text[start:stop] for start, stop in pairwise(sorted(edges))]


def syllables_of(word: str, language: str | None = None) -> list[Syllable]:
    """Divide a word. The texts join to it again, with its spelling and punctuation. `language` is a code such as `en`.

    >>> ["-".join(each.text for each in syllables_of(word)) for word in ("away,", "Something", "little", "loved")]
    ['a-way,', 'Some-thing', 'lit-tle', 'loved']
    """
    texts = _in_signs(word) if _UNSPACED.search(word) else _divided(word, language or _likeliest_language(word))
    return [Syllable(text, ends_word=number == len(texts)) for number, text in enumerate(texts, 1)]


def _likeliest_language(word: str) -> str:
    return "ru" if re.search("[а-я]", word.lower()) else "en" if word.replace("’", "'").isascii() else ""


def _divided(word: str, language: str) -> list[str]:
    letters = "".join(letter.lower()[0] for letter in word).replace("’", "'")
    nuclei = _nuclei(letters, language)
    edges = [0]
    for (_, stop), (start, _) in pairwise(nuclei):
        between = letters[stop:start]
        if language == "en" and re.fullmatch(r"in[g']s?\W*", letters[start:]) and not re.search(r"(.)\1$", between):
            onset = between[-1:] if re.search(r"[^aeiou][^aeiouhgk]$", between) else ""  # mor-ning, but walk-ing
            onset = between[-2:] if between.endswith("th") else onset
        elif language == "en" and between.endswith(("ck", "x")):
            onset = ""
        else:
            found = (_ENGLISH_ONSETS if language == "en" else _ONSETS).search(between.rpartition("e")[2])
            onset = found[0] if found else ""
            if language == "en" and letters[start] == "e" and re.search(r"[^el]l$", between) and len(between) > 1:
                onset = between[-2:] if not between.endswith("ckl") else "l"  # lit-tle
        joint = re.search(r"[-–]", between)
        edges.append(stop + joint.end() if joint else start - len(onset))
    return [word[start:stop] for start, stop in pairwise([*edges, len(word)]) if stop > start]


def _nuclei(letters: str, language: str) -> list[tuple[int, int]]:
    """Where each group of sung vowels begins and ends."""
    plain = "".join(unicodedata.normalize("NFD", letter)[0] if letter != "й" else letter for letter in letters)
    is_vowel = [letter in _VOWELS for letter in plain]
    for consonant in re.finditer(r"(?<![^\W_])y(?=[aeiou])|(?<=q)u(?=[aeiouy])|(?<=g)u(?=[ei])", plain):
        is_vowel[consonant.start()] = False
    silent = {"en": _SILENT_IN_ENGLISH, "fr": _SILENT_IN_FRENCH}.get(language)
    for part in re.finditer(r"[\w']+", letters) if silent else ():
        assert silent
        for start in range(part.start(), part.end()):
            if found := silent.match(part[0], start - part.start()):
                assert found.lastindex
                place = part.start() + found.start(found.lastindex)
                is_vowel[place] = is_vowel[place - 1]
    apart = {found.start() for found in _APART[language].finditer(letters)} if language in _APART else set()
    nuclei: list[tuple[int, int]] = []
    for place in (place for place, is_one in enumerate(is_vowel) if is_one):
        if nuclei and nuclei[-1][1] == place and place not in apart:
            nuclei[-1] = nuclei[-1][0], place + 1
        else:
            nuclei.append((place, place + 1))
    return nuclei
