"""What a column's title says: its field, and perhaps its unit. `--columns` is read as titles too."""

import re
from collections.abc import Sequence
from typing import NamedTuple

TIMES = ("onset", "offset", "duration", "release")
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}  # in each unit of time that needs no rate
MUSICAL = "beats or ticks"

# A field's column is the first whose words match, trying the patterns in turn.
_FIELDS = {
    "onset": (r"onset|start|begin|\bon\b", r"^time( \w+)?$"),
    "offset": (r"offset|^end|\bend\b|stop|\boff\b",),
    "duration": (r"dur|length",),
    "release": (r"release",),
    "pitch": (r"pitch(?! (bend|class))|midi(?! vel)", r"freq|\bhz\b|\bf0\b", r"^(note|key)$|name", r"^value$", "note"),
    "velocity": (r"vel(?! )|^vel|velocity", r"^amplitude$"),
}
_TIME_UNITS = {
    "ms": r"\b(ms|msecs?|millis\w*)\b",
    "us": r"\b(us|µs|micros\w*)\b",
    "samples": r"\b(samples?|smp)\b",
    MUSICAL: r"\b(beats?|ticks?|quarters?|bars?|measures?|divs?|tatums?)\b",
    "frames": r"\bframes?\b",
    "s": r"\b(s|secs?|seconds?)\b",
}
_PITCH_UNITS = {"hz": r"freq|\bhz\b|\bf0\b", "midi": r"midi|note|key|name"}
_MUSICNET = ["start_time", "end_time", "instrument", "note"]  # its times are samples at 44.1 kHz


class Column(NamedTuple):
    place: int  # from 0
    unit: str | None = None  # None where the numbers must tell
    rate: float | None = None  # Hz, of samples or frames


Layout = dict[str, Column]  # by field


def are_titles(cells: Sequence[str]) -> bool:
    layout = titled_layout(cells)
    return "onset" in layout and len(layout) > 1 + ("pitch" not in layout)


def is_complete(layout: Layout) -> bool:
    return {"onset", "pitch"} <= layout.keys() and bool(layout.keys() & {"offset", "duration"})


def titled_layout(titles: Sequence[str]) -> Layout:
    """Of two columns for one time, the one in seconds is preferred to the one in beats."""
    if [title.lower() for title in titles[:4]] == _MUSICNET:
        return {"onset": Column(0, "samples", 44100), "offset": Column(1, "samples", 44100), "pitch": Column(3, "midi")}
    phrases, layout = [_words(title) for title in titles], Layout()
    for field, patterns in _FIELDS.items():
        taken = {column.place for column in layout.values()}
        matches = [i for pattern in patterns for i, words in enumerate(phrases) if re.search(pattern, words)]
        if columns := [_column(field, index, phrases[index]) for index in matches if index not in taken]:
            layout[field] = min(columns, key=lambda column: column.unit in (MUSICAL, "frames") and not column.rate)
    if "offset" in layout and "duration" in layout:
        del layout["offset" if layout["offset"].unit == MUSICAL != layout["duration"].unit else "duration"]
    return layout


def given_layout(columns: str) -> Layout:
    """From text such as `onset:ms,hz,duration:ms`. Times are in seconds and pitches MIDI numbers unless it says."""
    titles = [title.strip() for title in columns.split(",")]
    layout = titled_layout(titles)
    used = {column.place for column in layout.values()}
    unknown = [title for index, title in enumerate(titles) if index not in used and title not in ("", "-", "_", "skip")]
    for field, column in layout.items():
        if ":" in titles[column.place] and not column.unit:
            unknown.append(titles[column.place])
        elif column.unit in (MUSICAL, "samples", "frames") and not column.rate:
            raise ValueError(f"'{titles[column.place]}' needs its rate, as in {field}:samples@44100")
    if unknown or not is_complete(layout):
        cause = f"'{unknown[0]}' is not understood" if unknown else "a column is missing"
        raise ValueError(f"{cause}; name onset, offset or duration, and pitch or hz, as in onset:ms,-,duration:ms,hz")
    onset = layout["onset"] if layout["onset"].unit else layout["onset"]._replace(unit="s")
    return layout | {"onset": onset, "pitch": layout["pitch"]._replace(unit=layout["pitch"].unit or "midi")}


def _words(title: str) -> str:
    """`OnsetTime`, `onset_time` and `Onset [time]` alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()
    return " ".join(re.findall(r"[a-zµ]+0?(?!\d)|[a-zµ]+|\d+(?:\.\d+)?", spaced))


def _column(field: str, index: int, words: str) -> Column:
    units = _TIME_UNITS if field in TIMES else _PITCH_UNITS if field == "pitch" else {}
    unit = next((unit for unit, pattern in units.items() if re.search(pattern, words)), None)
    if not (rate := re.search(r"\b(\d+(?:\.\d+)?)( k)?", words)):
        return Column(index, unit)
    return Column(index, unit, float(rate[1]) * (1000 if rate[2] else 1))
