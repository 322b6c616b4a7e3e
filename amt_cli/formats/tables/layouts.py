"""What a table's columns are, where its titles do not say. The numbers decide only if one reading alone fits them."""

import re
from collections.abc import Iterator

import numpy as np

from amt_cli.formats.tables.cells import Table
from amt_cli.formats.tables.rows import column_values, has_names
from amt_cli.formats.tables.titles import MUSICAL, TIMES, Column, Layout, in_doubt, titled_layout
from amt_cli.music.pitch import CONCERT_PITCH
from amt_cli.runtime.arrays import Array

_USUAL_ORDER = ("onset", "offset", "pitch")
_OTHER_ORDERS = (
    ("onset", "duration", "pitch"),
    ("onset", "pitch", "duration"),
    ("onset", "pitch", "offset"),
    ("pitch", "onset", "offset"),
    ("pitch", "onset", "duration"),
)
_LONGEST_USUAL = 20.0  # s; the median note of no music lasts longer
_MILLISECONDS = (60, 1000)  # a median length that fits them, and that is too short for samples
_LATEST_DRONE = 600  # s; where notes too long to be usual begin later than this, the unit is not seconds
_KEYS, _HERTZ = (12, 127), (25, 14000)  # what a median pitch can be
_ON_A_KEY = 0.1  # semitones from a whole MIDI number, within which a value is taken for one
_ON_A_FREQUENCY = 0.02  # the same from a key's frequency; tighter, since any number is near one
_SURE_OFFSETS, _SURE_DURATIONS = 0.9, 0.5  # shares of the rows whose second time is after their first


class UnclearError(ValueError):
    """The table can be read once its columns are named."""


def find_layout(table: Table, sample_rate: float | None) -> Layout:
    """Every column with its unit. `sample_rate` (Hz) serves for titles that say samples but no rate."""
    if table.titles is None:
        return _untitled_layout(table)
    if doubt := in_doubt(table.titles):
        raise UnclearError(doubt)
    layout = titled_layout(table.titles)
    for field in layout.keys() & TIMES:
        index, unit, rate = layout[field]
        rate = rate or (sample_rate if unit == "samples" else None)
        layout[field] = Column(index, unit, rate)
        if unit == MUSICAL or (unit in ("samples", "frames") and not rate):
            raise UnclearError(f"its times are in {unit}, at a rate that it does not state")

    if not any(layout[field].unit for field in layout.keys() & TIMES):
        unit = _time_unit(table, layout) or _drone_unit(table, layout)
        if unit is None:
            raise UnclearError("its times are not seconds, and may be samples, ticks or milliseconds")
        layout["onset"] = layout["onset"]._replace(unit=unit)
    if not layout["pitch"].unit:
        units = _pitch_units(table, layout["pitch"].place)
        if len(units) > 1 and "pitch" not in table.titles[layout["pitch"].place].lower():
            raise UnclearError("its pitches may be MIDI numbers or Hz")
        layout["pitch"] = layout["pitch"]._replace(unit=units[0] if units else "midi")
    return layout


def _untitled_layout(table: Table) -> Layout:
    usual = _in_order(_USUAL_ORDER, table)
    readings = list(_readings(table, usual))
    if not readings or readings[0]["onset"].unit != "s":
        readings += (reading for order in _OTHER_ORDERS for reading in _readings(table, _in_order(order, table)))
    readings = _without_false_durations(table, readings)
    readings = [reading for reading in readings if _is_in_order_of_onset(table, reading)] or readings
    if len(readings) > 1:
        raise UnclearError(f"its columns may be {_described(readings[0])} or {_described(readings[1])}")
    if readings:
        return readings[0]

    # No reading fits. The usual one is tried, and names the row that is wrong, unless it would be read in silence.
    units = _pitch_units(table, usual["pitch"].place)
    is_legible = all(np.isfinite(column_values(table, column.place)).all() for column in usual.values())
    if is_legible and (_lengths(table, usual) >= 0).all() and not (units == ["midi"] and _drone_unit(table, usual)):
        raise UnclearError(
            "its columns are not onset and offset in seconds and a pitch, and may be in samples or ticks"
        )
    return usual | {"onset": Column(0, "s"), "pitch": Column(2, units[0] if units else "midi")}


def _in_order(order: tuple[str, ...], table: Table) -> Layout:
    """A fourth column of numbers is the velocity. amt's own CSV has the note's name before it."""
    layout = {field: Column(index) for index, field in enumerate(order)}
    first = table.rows[0].cells
    index = len(order) + has_names(table, len(order))
    is_numeric = len(first) > index and re.match(r"[\d.]", first[index])
    if is_numeric and np.nanmax(column_values(table, index), initial=0) <= 127:
        layout["velocity"] = Column(index)
    return layout


def _readings(table: Table, layout: Layout) -> Iterator[Layout]:
    """The layout in each pair of units that makes music of the numbers."""
    if any(has_names(table, layout[field].place) for field in layout.keys() & TIMES):
        return
    if "offset" in layout and np.mean(_lengths(table, layout) >= 0) < _SURE_OFFSETS:
        return
    if time_unit := _time_unit(table, layout):
        for pitch_unit in _pitch_units(table, layout["pitch"].place):
            onset, pitch = Column(layout["onset"].place, time_unit), Column(layout["pitch"].place, pitch_unit)
            yield layout | {"onset": onset, "pitch": pitch}


def _without_false_durations(table: Table, readings: list[Layout]) -> list[Layout]:
    """Offsets would pass for durations, but durations do not outgrow their onsets row after row."""

    def is_credible(reading: Layout) -> bool:
        if "duration" not in reading:
            return True
        onsets, durations = (column_values(table, reading[field].place) for field in ("onset", "duration"))
        if reading["pitch"].place == 2 and len(onsets) == 1:
            return False  # as likely a slip in the usual order
        outgrowing = np.mean(durations > onsets)
        if reading["pitch"].place == 2 and _SURE_DURATIONS < outgrowing < _SURE_OFFSETS:
            raise UnclearError("its second column may be durations, or offsets of which some are before their onsets")
        return bool(outgrowing < _SURE_OFFSETS)

    return list(filter(is_credible, readings))


def _is_in_order_of_onset(table: Table, layout: Layout) -> bool:
    return bool((np.diff(column_values(table, layout["onset"].place)) >= 0).all())


def _lengths(table: Table, layout: Layout) -> Array:
    if "duration" in layout:
        return column_values(table, layout["duration"].place)
    return column_values(table, layout["offset"].place) - column_values(table, layout["onset"].place)


def _median(values: Array) -> float:
    """Of the cells that are numbers."""
    return float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else np.nan


def _time_unit(table: Table, layout: Layout) -> str | None:
    usual_length = _median(_lengths(table, layout))
    if not usual_length > _LONGEST_USUAL:
        return "s"
    latest = np.nanmax(column_values(table, layout["onset"].place), initial=0)
    return "ms" if _MILLISECONDS[0] <= usual_length <= _MILLISECONDS[1] and latest > _KEYS[1] else None


def _drone_unit(table: Table, layout: Layout) -> str | None:
    """Seconds, for a few notes that are simply long."""
    return "s" if np.nanmax(column_values(table, layout["onset"].place), initial=0) < _LATEST_DRONE else None


def _pitch_units(table: Table, index: int) -> list[str]:
    """The units in which a column can be pitches."""
    values = column_values(table, index)
    values = values[np.isfinite(values)]
    if not len(values) or not _KEYS[0] <= np.median(values) <= _HERTZ[1]:
        return []
    if np.mean(values > _KEYS[1]) > 1 - _SURE_OFFSETS:
        return ["hz"]
    if values.min() < _HERTZ[0] or (values % 1 == 0).all():
        return ["midi"]
    keys_if_hertz = 12 * np.log2(values / CONCERT_PITCH)
    fits = {"midi": _distance(values) <= _ON_A_KEY, "hz": _distance(keys_if_hertz) <= _ON_A_FREQUENCY}
    return ["hz"] if values.max() > _KEYS[1] else [unit for unit, fit in fits.items() if fit] or list(fits)


def _distance(values: Array) -> float:
    """The greatest from a whole number."""
    return float(np.abs(values - np.round(values)).max())


def _described(layout: Layout) -> str:
    """As `--columns` takes it."""
    unit = "" if layout["onset"].unit == "s" else f":{layout['onset'].unit}"
    names = {"pitch": "hz" if layout["pitch"].unit == "hz" else "pitch"} | {field: field + unit for field in TIMES}
    return ",".join(names.get(field, field) for field in sorted(layout, key=lambda field: layout[field].place))
