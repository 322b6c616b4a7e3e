"""Naming sections as players do, where the signs are clear: who sings when, what returns, and how high it lies."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from amt_cli.music.part import Part, tune_of
from amt_cli.music.section import Section, letter

_SUNG = 0.25  # the share of a section's time for which the tune must sound
_LIFT = 1.0  # semitones by which a chorus's tune lies above a verse's, if neither returns more often
_MOST_SECTIONS = 24  # of one song


def named_sections(spans: Sequence[tuple[float, float, int]], parts: Sequence[Part]) -> list[Section]:
    """Give each span a letter and a name.

    Each span has its start and end (s), and a number for its music. Music with no singer is named by letters.
    """
    themes = list(dict.fromkeys(theme for *_, theme in spans))
    sections = [Section(start, end, own := letter(themes.index(theme)), own) for start, end, theme in spans]
    tune = tune_of(parts)
    if not tune or len(parts) < 2 or not 2 < len(sections) <= _MOST_SECTIONS:
        return sections
    notes = [[note for note in tune.notes if section.start <= note.onset < section.end] for section in sections]
    is_sung = [
        sum(note.offset - note.onset for note in sung) > _SUNG * (section.end - section.start)
        for section, sung in zip(sections, notes, strict=True)
    ]
    order = [section.letter for section, sung in zip(sections, is_sung, strict=True) if sung]
    heights = {
        name: float(
            np.mean(
                [
                    note.pitch
                    for section, sung in zip(sections, notes, strict=True)
                    if section.letter == name
                    for note in sung
                ]
            )
        )
        for name in order
    }
    roles, counted, names = _roles(order, heights), Counter[str](), []
    for number, section in enumerate(sections):
        name = roles.get(section.letter, section.letter)
        if not is_sung[number]:
            name = "Intro" if not any(is_sung[:number]) else "Instrumental" if any(is_sung[number:]) else "Outro"
        elif number == len(sections) - 1 and roles and order.count(section.letter) == 1:
            name = "Outro"
        counted[name] += 1
        names.append(f"{name} {counted[name]}" if name == "Verse" else name)
    return [section._replace(name=name) for section, name in zip(sections, names, strict=True)] if order else sections


def _roles(order: Sequence[str], heights: dict[str, float]) -> dict[str, str]:
    """By letter. `order` has the sung sections' letters.

    The verse is the first that returns. The chorus comes after it, and returns more often or lies higher.
    """
    counts = Counter(order)
    returning = [name for name in counts if counts[name] > 1]
    if len(returning) < 2:
        return {returning[0]: "Verse"} if returning and returning[0] == order[0] else {}

    def prominence(name: str) -> float:
        last_place = len(order) - order[::-1].index(name)
        return heights[name] / _LIFT + counts[name] + 4 * last_place / len(order)

    verse, *later = returning
    chorus = max(later, key=prominence)
    if (
        prominence(verse) > prominence(chorus) + 2 and heights[verse] > heights[chorus] + _LIFT
    ):  # it opens with the chorus
        verse, chorus = later[0], verse
    roles = {verse: "Verse", chorus: "Chorus"}
    for name in (name for name in counts if name not in roles):
        places = [number for number, other in enumerate(order) if other == name]
        if len(places) > 1 and all(order[number + 1 : number + 2] == [chorus] for number in places):
            roles[name] = "Pre-chorus"
        elif (
            len(places) == 1
            and order.index(chorus) < places[0]
            and chorus in order[places[0] :]
            and "Bridge" not in roles.values()
        ):
            roles[name] = "Bridge"
    return roles
