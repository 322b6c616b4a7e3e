"""From salience to notes, by the rule that the settings choose."""

from collections.abc import Iterable, Iterator

from amt_cli.methods.decoding.beating import without_beating
from amt_cli.methods.decoding.line_weights import PLAYED, SUNG
from amt_cli.methods.decoding.monophonic import decode_line, presence_of
from amt_cli.methods.decoding.onset_tracker import attack_strength, tracked_notes
from amt_cli.methods.decoding.peak_picking import network_notes
from amt_cli.methods.decoding.polyphony import at_most
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.decoding.threshold import threshold_notes
from amt_cli.music.note import DECIMALS, Note, without_overlaps
from amt_cli.runtime.arrays import retimed, running_max
from amt_cli.settings import NoteSettings
from amt_cli.sound.spectrogram import Spectrogram

_INAUDIBLE = 10 ** (-55 / 20)  # of the recording's level
_ATTACK_FRAMES = 4  # either side of an onset, in which a note must be louder than that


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
        return _audible(network_notes(salience.values, salience.edges, salience.hop, settings), spectrogram)
    if settings.rule == "tracker":
        return tracked_notes(salience.amplitudes, attack_strength(spectrogram), salience.hop, settings)
    return threshold_notes(salience.values, salience.hop, settings)


def _audible(notes: Iterable[Note], spectrogram: Spectrogram) -> Iterator[Note]:
    """A network hears at any level, so it also finds notes in the last rounding errors of a sound that has died."""
    is_audible = running_max(spectrogram.loudness, _ATTACK_FRAMES) > _INAUDIBLE * spectrogram.level
    return (note for note in notes if is_audible[min(int(note.onset / spectrogram.hop), len(is_audible) - 1)])


def tidied(notes: Iterable[Note], duration: float, settings: NoteSettings) -> list[Note]:
    rounded = (
        Note(round(onset, DECIMALS), round(min(offset, duration), DECIMALS), pitch, velocity)
        for onset, offset, pitch, velocity in notes
    )
    return [note for note in without_overlaps(rounded) if note.offset - note.onset >= settings.min_duration]
