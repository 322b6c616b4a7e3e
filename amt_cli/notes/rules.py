"""From salience to notes, by the rule that the settings choose."""

from amt_cli.notes.events import network_notes
from amt_cli.notes.note import Note, without_overlaps
from amt_cli.notes.salience import Salience
from amt_cli.notes.threshold import threshold_notes
from amt_cli.notes.tracker import attack_strength, tracked_notes
from amt_cli.settings import NoteSettings
from amt_cli.spectrogram import Spectrogram

_DECIMALS = 4  # times are rounded to 0.1 ms, so that every format holds the same notes


def find_notes(salience: Salience, spectrogram: Spectrogram, settings: NoteSettings) -> list[Note]:
    """Notes sorted by onset, within the recording, with no overlap on a key."""
    levels = salience.values if salience.levels is None else salience.levels
    if settings.rule == "network" and salience.events:
        notes = network_notes(salience.values, salience.events, salience.hop, settings)
    elif settings.rule == "tracker":
        notes = tracked_notes(levels, attack_strength(spectrogram), salience.hop, settings)
    else:
        notes = threshold_notes(salience.values, salience.hop, settings)
    rounded = (
        Note(round(onset, _DECIMALS), round(min(offset, spectrogram.duration), _DECIMALS), pitch, velocity)
        for onset, offset, pitch, velocity in notes
    )
    return [note for note in without_overlaps(rounded) if note.offset - note.onset >= settings.min_duration]
