"""From salience to notes, by the rule that the settings choose."""

from collections.abc import Iterable

from amt_cli.arrays import retimed
from amt_cli.decoding.beating import without_beating
from amt_cli.decoding.line_weights import PLAYED, SUNG
from amt_cli.decoding.monophonic import decode_line, presence_of
from amt_cli.decoding.onset_tracker import attack_strength, tracked_notes
from amt_cli.decoding.peak_picking import network_notes
from amt_cli.decoding.polyphony import at_most
from amt_cli.decoding.salience import Salience
from amt_cli.decoding.threshold import threshold_notes
from amt_cli.music.note import DECIMALS, Note, without_overlaps
from amt_cli.settings import NoteSettings
from amt_cli.spectrogram import Spectrogram


def find_notes(salience: Salience, spectrogram: Spectrogram, settings: NoteSettings) -> list[Note]:
    """Notes sorted by onset, within the recording, with no overlap on a key."""
    if not spectrogram.tonal.any() or not salience.values.any():
        return []
    notes = tidied(_by_rule(salience, spectrogram, settings), spectrogram.duration, settings)
    if settings.max_polyphony == 1:
        presence = retimed(presence_of(salience), salience.hop, spectrogram.hop)
        line = decode_line(notes, presence, spectrogram, settings, SUNG if settings.sung else PLAYED)
        return tidied(line, spectrogram.duration, settings)
    if settings.rule == "network" and salience.edges:
        notes = without_beating(notes, salience.edges.onsets, spectrogram)
    if settings.max_polyphony:
        return tidied(at_most(settings.max_polyphony, notes, salience), spectrogram.duration, settings)
    return notes


def _by_rule(salience: Salience, spectrogram: Spectrogram, settings: NoteSettings) -> Iterable[Note]:
    if settings.rule in ("network", "learned") and salience.edges:
        return network_notes(salience.values, salience.edges, salience.hop, settings)
    if settings.rule == "tracker":
        return tracked_notes(salience.amplitudes, attack_strength(spectrogram), salience.hop, settings)
    return threshold_notes(salience.values, salience.hop, settings)


def tidied(notes: Iterable[Note], duration: float, settings: NoteSettings) -> list[Note]:
    rounded = (
        Note(round(onset, DECIMALS), round(min(offset, duration), DECIMALS), pitch, velocity)
        for onset, offset, pitch, velocity in notes
    )
    return [note for note in without_overlaps(rounded) if note.offset - note.onset >= settings.min_duration]
