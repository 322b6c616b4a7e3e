"""The tempo that a heading such as "Allegro" or "Mazurka" suggests, where a score has no metronome mark."""

import re

from amt_cli.music.signatures import Metre

# Each with the usual length (s) of a quarter note's beat. A dance's name says more than a word of pace beside it.
_PERIODS = {
    r"pol[oa]n[ea]|menuet|minuet": 0.58,
    r"mazur|kujaw": 0.40,
    r"[vw]al[sctz]|oberek|scherzo": 0.30,
    r"polka|krakow|mar[sc][zhic]|anglaise|[eé]cossaise": 0.50,
    r"largo|adagio|grave": 1.35,
    r"lento|larghetto": 1.05,
    r"andante|sostenuto": 0.88,
    r"andantino": 0.76,
    r"presto|prestissimo": 0.33,
    r"vivace|vivo": 0.39,
    r"allegretto": 0.56,
    r"allegro|all[o°]\b|agitato|animato": 0.47,
    r"moderato|maestoso": 0.62,
}
_LONGER_BEATS = 0.55  # the power of a beat's written length by which it lasts longer


def tempo_of(heading: str, metre: Metre) -> float | None:
    """Return quarter notes a minute, or None if the words name no pace."""
    period = next((period for words, period in _PERIODS.items() if re.search(words, heading, re.IGNORECASE)), None)
    return period and 60 * float(metre.beat) / (period * float(metre.beat) ** _LONGER_BEATS)
