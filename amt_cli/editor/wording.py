"""amt's messages in a musician's words. The command line's own name flags, which the page does not have."""

import re

_AGAIN = "Transcribe again, in the Pieces menu"
# What stands on the page for a clause that names a flag. Any other such clause is left out.
_INSTEAD = {
    r"the options have no effect.*": f"your choices were not used, as it has your edits. For a new start, use {_AGAIN}",
    r"holds your edits, so -i.*": "holds your edits, so only the options for printing were used",
    r"give -i guitar.*": f"to say that one is playing, use {_AGAIN}",
    r"--transpose (-?\d+) moves that to (\S+)": r"a transposition of \1 moves that to \2",
    r"if it is in (\S+), add --key.*": r"if it is in \1, type that key in the Bars menu",
    r"(.*)\. --key changes only the signature": r"\1. A key changes only the signature, and Transpose moves the notes",
    r"(if the notes are a semitone too \w+), use --tuning.*": r"\1, select them all and move them",
    r"(the first is .*)\. --set.*": r"\1",
    r"take an excerpt with --duration.*": "transcribe a stretch of it, with From and For",
    r"the output is empty": f"you can write some, or use {_AGAIN} with more notes",
    r"(.*) needs the '(\w+)' extra: .*": r"\1 needs amt's '\2' extra, which the README shows how to install",
    r"(is not a chord such as Am7), G/B or A:min7": r"\1 or G/B",
    r"has no words for the .lrc file": "the piece has no words, so the file has none",
}
_FLAG = re.compile(r"(?<![\w'/.-])(--[a-z]|-[imoc]\b)")
_SUBJECTLESS = re.compile(r"(is|has|holds|seems|states|lasts)\b")
_BOUNDS = {"<=": "at most", ">=": "at least", "<": "under", ">": "over"}
_WRONG_FIELD = re.compile(
    r"Expected `(\w+)[^`]*`(?: of length)?(?: ([<>]=?) (\S+?)(?:\.0)?|, got `\w+`) - at `\$\.(\w+)`"
)


def for_the_page(line: str) -> str:
    """Return a warning or an error as the page says it.

    >>> for_the_page("has no guitar for a tablature; give --parts")
    'the piece has no guitar for a tablature'
    """
    clauses = (_without_flags(clause) for clause in line.split("; "))
    text = "; ".join(filter(None, clauses)) or line
    return f"the piece {text}" if _SUBJECTLESS.match(text) else text


def _without_flags(clause: str) -> str:
    for pattern, instead in _INSTEAD.items():
        if re.search(pattern, clause):
            return re.sub(pattern, instead, clause)
    return "" if _FLAG.search(clause) else clause


def of_a_wrong_field(message: str) -> str | None:
    """Say what is wrong with a number or a text that msgspec has refused.

    >>> of_a_wrong_field("Expected `int` <= 127 - at `$.velocity`")
    'the velocity must be at most 127'
    """
    if not (found := _WRONG_FIELD.fullmatch(message)):
        return None
    kind, sign, bound, field = found.groups()
    if not sign:
        return (
            f"the {field} must be {'a whole number' if kind == 'int' else 'a number'}"
            if kind in ("int", "float")
            else None
        )
    return f"the {field} must {'have' if kind in ('str', 'array') else 'be'} {_BOUNDS[sign]} {bound}" + " letters" * (
        kind == "str"
    )
