"""The short name that a part has on every line of a score but the first."""

import re

# Of two names that match, the earlier counts.
_USUAL = {
    **{"double bass": "Db.", "contrabass": "Cb.", "bass clarinet": "B. Cl.", "english horn": "E. Hn."},
    **{f"{size} sax": f"{size[0].upper()}. Sax." for size in ("soprano", "alto", "tenor", "baritone")},
    **{"violin": "Vln.", "viola": "Vla.", "violoncello": "Vc.", "cello": "Vc.", "strings": "Str.", "harp": "Hp."},
    **{"piccolo": "Picc.", "flute": "Fl.", "oboe": "Ob.", "clarinet": "Cl.", "contrabassoon": "Cbsn."},
    **{"bassoon": "Bsn.", "sax": "Sax.", "trumpet": "Tpt.", "horn": "Hn.", "trombone": "Tbn.", "tuba": "Tba."},
    **{"euphonium": "Euph.", "piano": "Pno.", "organ": "Org.", "harpsichord": "Hpsd.", "bass": "Bass"},
    **{"guitar": "Gtr.", "ukulele": "Uke.", "drum": "Dr.", "percussion": "Perc.", "timpani": "Timp."},
    "soprano": "Sop.",
}
_SHORT_ENOUGH = 5  # letters


def abbreviated(name: str) -> str:
    """Shorten a name as scores do, and keep its number.

    >>> abbreviated("Violin 2"), abbreviated("Bassoon"), abbreviated("Alto Saxophone"), abbreviated("Theremin")
    ('Vln. 2', 'Bsn.', 'A. Sax.', 'Ther.')
    """
    first, *others = name.split() or [""]
    number = others[-1:] if others and re.fullmatch(r"\d+|[IV]+", others[-1]) else []
    usual = (short for long, short in _USUAL.items() if re.search(rf"\b{long}", name, re.IGNORECASE))
    return " ".join([next(usual, first if len(first) <= _SHORT_ENOUGH else first[:4] + "."), *number])
