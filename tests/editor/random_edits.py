"""Any command that the editor's page could send, drawn from a seeded generator."""

from typing import get_args

from amt_cli.editing.marking import BarSign

SIGNS = [sign for kind in get_args(BarSign) for sign in get_args(kind)]


def of_notes(piece, random):
    """An edit of some notes that lie near each other."""
    part = random.choice([part for part in piece.all_parts if part.notes])
    first = random.randrange(len(part.notes))
    notes = [note.id for note in part.notes[first : first + random.choice([1, 1, 2, 3, 8])]]
    fields = {
        "delete": {},
        "confirm": {},
        "move": {"seconds": random.choice([0, -0.25, 0.1]), "semitones": random.randint(-2, 2)},
        "step": {"steps": random.choice([-1, 2])},
        "lengthen": {"seconds": random.choice([-1.0, 0.5])},
        "split": {"time": random.choice([None, part.notes[first].onset + 0.2])},
        "join": {},
        "send": {"part": random.choice(piece.all_parts).name},
        "velocity": {"velocity": 40},
        "value": {"value": random.choice([0.25, 1, 3, "longer", "shorter", "dot"])},
        "nudge": {"quarters": random.choice([-0.5, 1 / 3, 1])},
        "even": {"asTriplets": random.random() < 0.5},
        "line": {},
        "tie": {"value": random.choice([None, 0.5, 4])},
        "grace": {},
        "voice": {"voice": random.randint(1, 3)},
        "hand": {"hand": random.choice(["left", "right"])},
        "respell": {},
        "mark": {"mark": random.choice(["fermata", "trill", "staccato", "arpeggio"])},
        "span": {"kind": random.choice(["slur", "crescendo"])},
        "erase": {},
        "direction": {"text": random.choice(["p", "ff", "dolce"])},
    }
    name = random.choice(list(fields))
    return {"name": name, "notes": notes, **fields[name]}


def any_command(piece, random):
    if random.random() < 0.6 and any(part.notes for part in piece.all_parts):
        edit = of_notes(piece, random)
        return {"name": "copy", "notes": edit["notes"]} if random.random() < 0.1 else edit
    time, bar, part = random.uniform(0, piece.end), random.randrange(len(piece.bars)), random.choice(piece.all_parts)
    start = random.randint(0, int(2 * piece.ruler.lines[-1])) / 2
    seat = {"part": part.name, "start": start, "staff": random.randrange(part.staves), "voice": random.randint(1, 2)}
    fields = {
        "add": {"part": part.name, "onset": time, "offset": time + random.random(), "pitch": random.randint(40, 90)},
        "write": seat
        | {
            "value": random.choice([0.5, 1.5, 4]),
            "step": random.choice([None, 30, 40]),
            "replaces": random.random() < 0.5,
        },
        "paste": seat,
        "everywhere": {"changes": random.randint(1, 2)},
        "sign": {"sign": random.choice(SIGNS), "first": bar, "last": bar + random.randint(0, 1)},
        "downbeat": {"time": time, "scope": random.choice(["bar", "onward", "all"])},
        "taps": {"times": [time + n * random.uniform(1.9, 2.1) for n in range(random.randint(2, 5))]},
        "beat": {"time": time, "to": time},
        "tempo": {"change": random.choice(["halve", "double"])},
        "metre": {"time": time, "text": random.choice(["3/4", "6/8", "2/2", "4/4"])},
        "key": {"time": time, "text": random.choice(["Eb", "F#m"])},
        "chord": {"time": time, "text": random.choice(["Am7", "F/G C", "N.C.", ""]), "view": "score"},
        "lyric": {"time": time, "text": random.choice(["la", "mor-", "<b>", ""])},
        "words": {"time": time, "text": "Morning on the river\nflowing"},
        "section": {"time": time, "text": random.choice(["Verse", ""])},
        "page": {"option": random.choice(["easy", "repeats", "quantise"]), "value": random.random() < 0.4},
        "undo": {},
    }
    name = random.choice(list(fields))
    return {"name": name, **fields[name]}
