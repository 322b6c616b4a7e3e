"""Small MusicXML scores, typed in a few letters."""

import re
from collections import Counter
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

from amt_cli.formats.musicxml.elements import TYPES

DIVISIONS = 480
FORWARD = '<barline location="left"><repeat direction="forward"/></barline>'
BACK = '<barline><repeat direction="backward"/></barline>'
REST = "r"


def note(name, value=1, *notations, voice=1, staff=1, tuplet=None, tie="", before="", after=""):
    """`name` is such as `F#4`, and `value` the quarter notes that it looks like. A tuplet's duration is rounded."""
    value = Fraction(value)
    plain = max(length for length in TYPES if length <= value)
    dots = {1: 0, Fraction(3, 2): 1, Fraction(7, 4): 2}[value / plain]
    sound = "<rest/>"
    if name != REST:
        alter = name.count("#") - name.count("b")
        sound = f"<pitch><step>{name[0]}</step><alter>{alter}</alter><octave>{name[-1]}</octave></pitch>"
    actual, normal = tuplet or (1, 1)
    duration = "" if "<grace" in before else f"<duration>{round(DIVISIONS * value * normal / actual)}</duration>"
    ratio = f"<actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes>"
    ratio = f"<time-modification>{ratio}</time-modification>" if tuplet else ""
    ties = "".join(f'<tie type="{kind}"/>' for kind in tie.split())
    return (
        f"<note>{before}{sound}{duration}{ties}<voice>{voice}</voice><type>{TYPES[plain]}</type>{'<dot/>' * dots}"
        f"{ratio}<staff>{staff}</staff><notations>{''.join(notations)}</notations>{after}</note>"
    )


def notes(names, value=1, **known):
    return "".join(note(name, value, **known) for name in names.split())


def tuplet(names, value, ratio, **known):
    first, *middle, last = names.split()
    return (
        note(first, value, '<tuplet type="start"/>', tuplet=ratio, **known)
        + notes(" ".join(middle), value, tuplet=ratio, **known)
        + note(last, value, '<tuplet type="stop"/>', tuplet=ratio, **known)
    )


def direction(content, staff=1, sound=""):
    return f"<direction><direction-type>{content}</direction-type><staff>{staff}</staff>{sound}</direction>"


def backup(quarters):
    return f"<backup><duration>{DIVISIONS * quarters}</duration></backup>"


def ending(number, content, is_last=False):
    stop = f'<ending number="{number}" type="{"discontinue" if is_last else "stop"}"/>'
    repeat = "" if is_last else '<repeat direction="backward"/>'
    start = f'<barline location="left"><ending number="{number}" type="start"/></barline>'
    return f"{start}{content}<barline>{stop}{repeat}</barline>"


def score(*parts, time="4/4", fifths=0, attributes="", name="in.musicxml"):
    """Each part is a list of its bars' contents."""
    beats, unit = time.split("/")
    first = (
        f"<attributes><divisions>{DIVISIONS}</divisions><key><fifths>{fifths}</fifths><mode>major</mode></key>"
        f"<time><beats>{beats}</beats><beat-type>{unit}</beat-type></time>{attributes}</attributes>"
    )
    listed = "".join(f'<score-part id="P{n}"><part-name>P{n}</part-name></score-part>' for n in range(len(parts)))
    bodies = (
        "".join(f'<measure number="{n}">{first * (n == 1)}{bar}</measure>' for n, bar in enumerate(bars, 1))
        for bars in parts
    )
    body = "".join(f'<part id="P{n}">{bars}</part>' for n, bars in enumerate(bodies))
    Path(name).write_text(
        f'<score-partwise version="4.0"><part-list>{listed}</part-list>{body}</score-partwise>', "utf-8"
    )
    return Path(name)


def minuet():
    """It has one of everything, on two staves."""
    slur, unslur = '<slur type="start"/>', '<slur type="stop"/>'
    left = {"voice": 5, "staff": 2}
    bars = [
        direction("<words>Allegro</words>", sound='<sound tempo="90"/>')
        + direction("<dynamics><p/></dynamics>")
        + note("D5"),
        FORWARD
        + direction('<wedge type="crescendo"/>')
        + note("A#4", "1/2", slur, before='<grace slash="yes"/>')
        + note("B4", "7/4", unslur, "<articulations><accent/></articulations>")
        + note("Cb5", "1/4", "<articulations><staccato/><tenuto/></articulations>")
        + direction('<wedge type="stop"/>')
        + note("A4", 1, "<ornaments><trill-mark/><accidental-mark>flat</accidental-mark></ornaments>")
        + backup(3)
        + direction('<pedal type="start" line="yes"/>', 2)
        + tuplet("G2 D3 B3", 1, (3, 2), **left)
        + note("D4", 1, voice=5, staff=1)
        + direction('<pedal type="stop" line="yes"/>', 2),
        ending(
            1,
            direction("<dynamics><other-dynamics>più </other-dynamics><f/></dynamics>")
            + tuplet("G4 A4 B4 C5 D5 E5 F#5 G5 F#5 E5 D5", "1/4", (11, 8))
            + note("C5", 1, "<technical><fingering>3</fingering></technical>")
            + backup(3)
            + note("G4", 2, voice=2)
            + backup(2)
            + note("G3", 1, **left)
            + '<attributes><clef number="2"><sign>G</sign><line>2</line></clef></attributes>'
            + note("E4", 2, **left),
        ),
        ending(
            2,
            direction('<octave-shift type="down" size="8"/>')
            + note("G6", 2, slur, tie="start")
            + note("G6", 1, unslur, "<fermata/>", tie="stop")
            + direction('<octave-shift type="stop" size="8"/>')
            + backup(3)
            + note("B3", 2, "<arpeggiate/>", **left)
            + note("D4", 2, "<arpeggiate/>", before="<chord/>", **left)
            + note(REST, 1, "<fermata/>", **left),
            is_last=True,
        ),
    ]
    clefs = '<clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>'
    return score(bars, time="3/4", fifths=1, attributes=f"<staves>2</staves>{clefs}")


def heads(musicxml):
    """Each head's bar, place, length, name, staff and marks, as a reader of the file would have them."""
    found = []
    for part in ElementTree.fromstring(musicxml).iterfind("part"):
        divisions = int(part.findtext(".//divisions"))
        for bar, measure in enumerate(part):
            now = onset = Fraction(0)
            for element in measure:
                length = Fraction(int(element.findtext("duration", 0)), divisions)
                if element.tag == "backup":
                    now = (now - length).limit_denominator(24)
                elif element.tag == "note":
                    if ratio := [
                        int(each.text) for each in element.iterfind("time-modification/*") if each.text.isdecimal()
                    ]:
                        length = Fraction(round(64 * length * ratio[0] / ratio[1]) * ratio[1], 64 * ratio[0])
                    if element.find("chord") is None:
                        onset, now = now, now + length
                    if element.find("pitch") is not None:
                        found.append((bar, onset, length, _name(element), element.findtext("staff"), _marks(element)))
    return sorted(found)


def _name(element):
    alter = int(element.findtext("pitch/alter", 0))
    return element.findtext("pitch/step") + "#" * alter + "b" * -alter + element.findtext("pitch/octave")


def _marks(element):
    marks = (each for each in element.iterfind("notations//*") if not len(each) and each.tag != "tied")
    return tuple(sorted(f"{mark.tag} {mark.get('type', '')}{mark.text or ''}".strip() for mark in marks))


def signs(musicxml):
    """Count what stands beside the notes."""
    tags = "wedge|pedal|octave-shift|repeat|ending|fermata|grace|words|p|f|other-dynamics|clef"
    elements = (each for each in ElementTree.fromstring(musicxml).iter() if re.fullmatch(tags, each.tag))
    return Counter(
        (each.tag, each.get("type") or each.get("direction") or (each.text or "").strip()) for each in elements
    )
