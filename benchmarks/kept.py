"""How much of each printed score comes back from amt, through its JSON. Usage: kept.py DATA

docs/results.md defines the measures. Both scores are read here, and not by amt, so that its reader is measured too.
"""

import sys
import tempfile
import zipfile
from collections import Counter
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from tables import print_table

from amt_cli import notate

MEASURES = ("notes kept", "marks kept")
MARKS = ("slur[@type='start']", "grace", "staccato", "accent", "fermata", "trill-mark", "arpeggiate", "dynamics")
MARKS += ("wedge[@type='crescendo']", "wedge[@type='diminuendo']", "repeat", "ending[@type='start']")
_FINEST = 1000  # places in a quarter note, to which both scores are rounded


def root_of(path: Path) -> Element:
    if not zipfile.is_zipfile(path):
        return ElementTree.parse(path).getroot()
    with zipfile.ZipFile(path) as archive:
        container = ElementTree.fromstring(archive.read("META-INF/container.xml"))
        return ElementTree.fromstring(archive.read(container.findall(".//{*}rootfile")[0].get("full-path")))


def heads_of(part: Element) -> list[tuple]:
    """Each head's start, bar, place, length, pitch, staff and ties, without grace notes."""
    heads, divisions, start = [], Fraction(1), Fraction(0)
    for bar, measure in enumerate(part.iterfind("measure")):
        now = onset = end = Fraction(0)
        for element in measure:
            divisions = Fraction(element.findtext("divisions") or divisions)
            length = Fraction(element.findtext("duration") or 0) / divisions
            if element.tag in ("backup", "forward"):
                now += length if element.tag == "forward" else -length
            elif element.tag == "note" and length:
                if element.find("chord") is None:
                    onset, now = now, now + length
                if element.find("pitch") is not None:
                    step, alter, octave = (element.findtext(f"pitch/{tag}") for tag in ("step", "alter", "octave"))
                    ties = {tie.get("type") for tie in (*element.iter("tie"), *element.iter("tied"))}
                    pitch, staff = (step, float(alter or 0), octave), element.findtext("staff", "1")
                    heads.append((start + onset, bar, onset, length, pitch, staff, ties))
            end = max(end, now)
        start += end
    return sorted(heads, key=lambda head: head[0])


def notes_of(root: Element) -> Counter:
    """Count the notes by part, bar, place, value with ties, spelt pitch and staff."""
    notes = []
    for number, part in enumerate(part for part in root.iterfind("part") if part.find(".//pitch") is not None):
        tied = {}
        for start, bar, place, length, pitch, staff, ties in heads_of(part):
            note = tied.pop((pitch, start), None) if "stop" in ties else None
            if note:
                note[3] += length
            else:
                notes.append(note := [number, bar, place, length, pitch, staff])
            if "start" in ties:
                tied[pitch, start + length] = note
    return Counter(
        (part, bar, round(_FINEST * place), round(_FINEST * value), *rest) for part, bar, place, value, *rest in notes
    )


def marks_of(root: Element) -> Counter:
    return Counter({mark: len(root.findall(f".//{mark}")) for mark in MARKS})


def f_measure(ours: Counter, theirs: Counter) -> float:
    total = ours.total() + theirs.total()
    return 200 * (ours & theirs).total() / total if total else 100.0


def measure_kept(folder: Path) -> dict[str, list[float]]:
    """Each score's measures, in percent."""
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(folder.glob("*.mxl")):
            notate(path).save(saved := Path(scratch, "score.json"))
            notate(saved).save(again := Path(scratch, "score.musicxml"))
            ours, theirs = root_of(again), root_of(path)
            results[path.stem] = [f_measure(count(ours), count(theirs)) for count in (notes_of, marks_of)]
    return results


if __name__ == "__main__":
    scores = measure_kept(Path(sys.argv[1], "asap"))
    rows = scores | {"mean": np.mean(list(scores.values()), axis=0)}
    print_table(["", *MEASURES], ([name, *(f"{figure:.1f}" for figure in figures)] for name, figures in rows.items()))
