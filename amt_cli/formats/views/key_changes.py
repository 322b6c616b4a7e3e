"""Verovio reads a change of key from the first part alone, and gives it to drums and transposing instruments too.

So such a score goes by way of Verovio's own format, MEI, in which each staff is told its signature.
"""

import re

_CHANGE = re.compile(r"(<scoreDef[^>]*>)(\s*(?:<meterSig[^>]*/>\s*)?)<keySig[^>]*/>(.*?)</scoreDef>", re.DOTALL)


def signatures_by_staff(musicxml: str) -> list[tuple[int, ...]]:
    """Return each staff's fifths at each change of key, or nothing if the staves always agree."""
    staves = []
    for part in musicxml.split("<part id=")[1:]:
        count = re.search(r"<staves>(\d+)", part)
        staves += [list(map(int, re.findall(r"<fifths>(-?\d+)", part)))[1:]] * (int(count[1]) if count else 1)
    changes = list(zip(*staves, strict=False))
    return changes if any(len(set(change)) > 1 for change in changes) else []


def with_signatures(mei: str, changes: list[tuple[int, ...]]) -> str:
    to_come = iter(changes)

    def by_staff(change: re.Match[str]) -> str:
        signatures = (f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0" for fifths in next(to_come))
        staves = (
            f'<staffDef n="{number}"><keySig sig="{sig}"/></staffDef>' for number, sig in enumerate(signatures, 1)
        )
        return f"{''.join(change.groups())}<staffGrp>{''.join(staves)}</staffGrp></scoreDef>"

    opening, first_bar, rest = mei.partition("<measure")
    return opening + first_bar + _CHANGE.sub(by_staff, rest, len(changes))
