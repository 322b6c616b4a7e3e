"""A score's bars: their numbers, signatures, repeat signs, endings and jumps."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args
from xml.etree.ElementTree import Element

import numpy as np

from amt_cli.formats.musicxml.elements import JUMP_SOUNDS
from amt_cli.formats.musicxml.reading.events import InForce, Measure
from amt_cli.formats.musicxml.reading.score import PrintedScore
from amt_cli.music.bars import JUMP_WORDS, MOST_PASSES, Bar, Jump, LineStyle
from amt_cli.music.grid import TempoMap
from amt_cli.music.note import EXACT_DECIMALS
from amt_cli.runtime.files.text import printable
from amt_cli.settings import DEFAULT_TEMPO


def tempo_map(score: PrintedScore) -> TempoMap:
    tempi = sorted(({0.0: DEFAULT_TEMPO} | score.tempi).items())
    quarters = np.array([*(start for start, _ in tempi), tempi[-1][0] + 1])
    return TempoMap(np.r_[0, np.cumsum(np.diff(quarters) * 60 / [tempo for _, tempo in tempi])], quarters)


def leading(measures: Sequence[Measure]) -> InForce:
    """Return the attributes of the part whose key counts: the first that has pitches and does not transpose them."""

    def is_at_concert_pitch(measure: Measure) -> bool:
        return measure.in_force.transposition % 12 == 0 and not measure.in_force.is_percussion

    return next(filter(is_at_concert_pitch, measures), measures[0]).in_force


def read_bars(score: PrintedScore, times: TempoMap) -> list[Bar]:
    seconds = times.seconds_at(np.array(score.lines, float)).round(EXACT_DECIMALS).tolist()
    has_an_upbeat = len(score.lengths) > 1 and score.lengths[0] < score.measures[0][0].in_force.metre.bar
    bars, is_in_an_ending = [], False
    for index, measures in enumerate(score.measures):
        number, (element, _, _, first), keyed = index + (not has_an_upbeat), measures[0], leading(measures)
        label = printable(element.get("number", ""))[:20]
        known: dict[str, Any] = {
            "label": label if label and label != str(number) else None,
            "is_uncounted": element.get("implicit") == "yes",
            "symbol": first.symbol if first.symbol in ("common", "cut") else None,
            "jumps": tuple(dict.fromkeys(jump for measure in measures for jump in _jumps(measure.element))),
        }
        for barline in (each for measure in reversed(measures) for each in measure.element.iterfind("barline")):
            known |= _of_a_barline(barline)
        is_in_an_ending = is_in_an_ending or "begins_ending" in known
        if "ends_ending" in known and not is_in_an_ending:  # the file has lost its start
            known["begins_ending"] = _passes(
                next(each for measure in measures for each in measure.element.iter("ending"))
            )
        is_in_an_ending = is_in_an_ending and "ends_ending" not in known
        key = keyed.key.transposed(keyed.transposition)
        bars.append(Bar(number, seconds[index], seconds[index + 1], score.lengths[index], first.metre, key, **known))
    return _with_a_way_to_the_coda(bars)


def _of_a_barline(barline: Element) -> Iterator[tuple[str, object]]:
    style = barline.findtext("bar-style", "").strip()
    if style in get_args(LineStyle) and barline.get("location", "right") == "right":
        yield "line", style
    for repeat in barline.iterfind("repeat"):
        if repeat.get("direction") == "forward":
            yield "begins_repeat", True
        else:
            yield "passes", min(max(int(repeat.get("times") or 2), 1), MOST_PASSES)
    for ending in barline.iterfind("ending"):
        if ending.get("type") == "start":
            yield "begins_ending", _passes(ending)
        else:
            yield "ends_ending", "closed" if ending.get("type") == "stop" else "open"


def _passes(ending: Element) -> tuple[int, ...]:
    numbers = re.findall(r"\d+", ending.get("number", "").strip() or ending.text or "")
    return tuple(sorted({min(max(int(each), 1), MOST_PASSES) for each in numbers})) or (1,)


def target_signs(element: Element) -> Iterator[Literal["segno", "coda"]]:
    """Yield its signs, which some programs write as a music font's letters."""
    for each in element.iter():
        letters = each.text or "" if each.tag == "words" else ""
        if each.tag == "segno" or "\ue047" in letters:
            yield "segno"
        if each.tag == "coda" or "\ue048" in letters:
            yield "coda"


def _jumps(measure: Element) -> Iterator[Jump]:
    """They are what its <sound> elements say, or else what its words and signs do."""
    sounds = [sound for sound in measure.iter("sound") if sound.get("dacapo") != "no"]
    stated = [jump for jump, (name, _) in JUMP_SOUNDS.items() if any(name in sound.attrib for sound in sounds)]
    yield from stated
    texts = [printable(words.text or "") for words in measure.iter("words")]
    yield from (jump for jump, pattern in JUMP_WORDS.items() if any(map(pattern.search, texts)))
    signs = set(target_signs(measure))
    if "segno" in signs and "dal segno" not in stated:
        yield "segno"
    if "coda" in signs and not stated and not any("coda" in text.lower()[1:] for text in texts):
        yield "coda"


def _with_a_way_to_the_coda(bars: list[Bar]) -> list[Bar]:
    """Of two coda signs and no words, the first is where the player leaves."""
    codas = [index for index, bar in enumerate(bars) if "coda" in bar.jumps]
    if len(codas) == 2 and not any("to coda" in bar.jumps for bar in bars):
        bar = bars[codas[0]]
        bars[codas[0]] = bar._replace(jumps=tuple("to coda" if jump == "coda" else jump for jump in bar.jumps))
    return bars
