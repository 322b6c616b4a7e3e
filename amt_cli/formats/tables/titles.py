"""What a column's title says: its field, and perhaps its unit. `--columns` is read as titles too."""

import re
from collections.abc import Sequence
from typing import NamedTuple

TIMES = ("onset", "offset", "duration", "release")
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}  # in each unit of time that needs no rate
MUSICAL = "beats or ticks"

# A title must match as a whole, once its units and the spaces are taken out. Earlier patterns are preferred.
_OF_A_NOTE, _AS_A_TIME = r"(note|midi|abs|absolute|time|t)?", r"s?(times?|timestamps?|pos|position)?"
_NUMBERED = r"(numbers?|num|no|nr|values?)?"
_FIELDS = {
    "onset": (rf"{_OF_A_NOTE}(onset|start|begin|beginning|on){_AS_A_TIME}", r"times?|timestamp"),
    "offset": (rf"{_OF_A_NOTE}(offset|end|stop|off){_AS_A_TIME}",),
    "duration": (rf"{_OF_A_NOTE}(dur|duration|len|length){_AS_A_TIME}",),
    "release": (rf"(key)?{_OF_A_NOTE}release{_AS_A_TIME}",),
    "pitch": (
        rf"(midi)?(note)?pitch(es)?(midi)?{_NUMBERED}|(note|key)?midi(note|key)?{_NUMBERED}",
        r"(note|pitch|fundamental)?(freq|frequency|hz|f0)+",
        rf"(notes?|key){_NUMBERED}",
        r"(note|pitch|key)?name",
        r"value",
    ),
    "velocity": (r"(note|midi|key)?(on|onset)?(vel|velo|velocity|velocities)(midi)?(0?127)?", r"amplitude"),
    "part": (r"part",),
}
_NEAR_MISSES = r"onset|start|begin|offset|\bend\b|dur|length|pitch|midi|note|freq"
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
    """Find the columns by their titles.

    Of two columns for one time, the one in seconds is preferred to the one in beats.
    """
    if _is_musicnet(titles):
        return {"onset": Column(0, "samples", 44100), "offset": Column(1, "samples", 44100), "pitch": Column(3, "midi")}
    layout = Layout()
    for field in _FIELDS:
        if columns := _candidates(field, titles):
            layout[field] = columns[0]
    if "offset" in layout and "duration" in layout:
        del layout["offset" if layout["offset"].unit == MUSICAL != layout["duration"].unit else "duration"]
    return layout


def _is_musicnet(titles: Sequence[str]) -> bool:
    return [title.lower() for title in titles[:4]] == _MUSICNET


def in_doubt(titles: Sequence[str]) -> str | None:
    """What must be settled before these titles can be read, if anything."""
    layout = titled_layout(titles)
    for field, column in layout.items():
        same = [other for other in _candidates(field, titles, best_only=True) if other[1:] == column[1:]]
        if len(same) > 1 and column.unit != MUSICAL and not _is_musicnet(titles):
            return f"both '{titles[same[0].place]}' and '{titles[same[1].place]}' may be the {field}"
    if is_complete(layout):
        return None
    taken = {column.place for column in layout.values()}
    near = [
        title for index, title in enumerate(titles) if index not in taken and re.search(_NEAR_MISSES, _words(title))
    ]
    doubt = f", and it is unclear what '{near[0]}' holds" if near else ""
    return f"its titles do not name an onset, an offset or duration, and a pitch{doubt}"


def _candidates(field: str, titles: Sequence[str], best_only: bool = False) -> list[Column]:
    """The columns that may hold a field, the likeliest first. With `best_only`, those of one pattern."""
    columns: list[Column] = []
    for pattern in _FIELDS[field]:
        matches = [index for index, title in enumerate(titles) if re.fullmatch(pattern, _core(field, title))]
        columns += [_column(field, index, _words(titles[index])) for index in matches]
        if best_only and columns:
            break
    return sorted(columns, key=lambda column: column.unit in (MUSICAL, "frames") and not column.rate)


def _core(field: str, title: str) -> str:
    """`Onset time (in ms)` is `onsettime`."""
    words = _words(title)
    if field in TIMES:
        words = re.sub("|".join([*_TIME_UNITS.values(), r"\b(\d+(\.\d+)?|k|k?hz|at)\b"]), "", words)
    return re.sub(r"\bin\b| ", "", words)


def given_layout(columns: str) -> Layout:
    """Parse text such as `onset:ms,hz,duration:ms`. Without a unit, times are seconds and pitches MIDI numbers."""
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
