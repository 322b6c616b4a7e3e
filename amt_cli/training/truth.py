"""Which file beside a recording is its truth, and the notes that it says were played."""

from pathlib import Path

from amt_cli.formats.provenance import edits_in, is_own
from amt_cli.formats.reading import read_as_played
from amt_cli.music.mistakes import distinct_notes
from amt_cli.music.note import Note, by_onset_and_pitch
from amt_cli.music.part import pitched
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import ALIGNED, NOTE_SUFFIXES, with_truth

_WITH_STATUS = (".json", ".csv")


def truths(folder: Path) -> list[tuple[Path, Path]]:
    """Pair the recordings under a folder with their truth. Those that have none are warned of."""
    pairs = [(recording, best_truth(recording, usual)) for recording, usual in with_truth(folder)]
    if not any(truth for _, truth in pairs):
        raise InputError(
            f"{folder}: no recording has a MIDI file or note list of its name beside it; "
            "`amt align` makes one from a score"
        )
    for recording in (recording for recording, truth in pairs if not truth):
        report.warning(f"{recording}: left out, as no MIDI file, note list or alignment has its name")
    return [(recording, truth) for recording, truth in pairs if truth]


def best_truth(recording: Path, usual: Path | None) -> Path | None:
    """Prefer a corrected piece, then an alignment, and then any file to one that amt wrote.

    The file with the recording's very name may be its score, or the transcription that was to be improved on.
    """
    names = (recording.with_suffix(infix + suffix) for infix in ("", ALIGNED) for suffix in NOTE_SUFFIXES)
    found = list(dict.fromkeys(path for path in (usual, *names) if path and path.is_file()))

    def merit(path: Path) -> tuple[bool, ...]:
        is_aligned = Path(path.stem).suffix == ALIGNED
        return bool(edits_in(path)), is_aligned, is_aligned and path.suffix in _WITH_STATUS, not is_own(path)

    return max(found, key=merit) if len(found) > 1 else usual


def played_notes(truth: Path) -> list[Note]:
    """Where an alignment has each note's status, its extra notes were played and its missed ones were not."""
    notes = distinct_notes(pitched(read_as_played(truth).parts.values()))
    return by_onset_and_pitch(note for note in notes if note.status != "missed")
