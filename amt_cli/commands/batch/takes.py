"""The plan of `amt align`: which files are takes, and the score of each."""

from collections.abc import Sequence
from pathlib import Path

from amt_cli.commands.batch.plan import STREAM, Job, Purpose, is_folder, plan
from amt_cli.formats.table import ALIGNED
from amt_cli.runtime.errors import InputError, SettingsError, naming
from amt_cli.runtime.files import folders
from amt_cli.runtime.files.identity import identity

_SCORES = (*folders.SCORE_SUFFIXES, ".xml", *folders.MIDI_SUFFIXES, ".json")  # in order of preference


def plan_alignments(
    take: str, score: str, outputs: Sequence[str], format: str | None
) -> tuple[list[Job], dict[str, str]]:
    """Return the jobs, and the error of each take that has no score."""
    if take == score == STREAM:
        raise SettingsError("standard input (-) can be the take or the score, but not both")
    if score == STREAM and is_folder(take):
        raise SettingsError("a folder of takes needs its score in a file")
    if score != STREAM:
        with naming(score):
            Path(score).stat()
    scores = _without_outputs(folders.note_files(Path(score), _SCORES)) if is_folder(score) else {Path(): Path(score)}
    if not scores:
        raise InputError(f"{score}: holds no MusicXML, MIDI or saved pieces")
    purpose = Purpose(lambda folder, _: _takes_in(folder, list(scores.values())), ALIGNED, "midi", folders.ALIGNED)
    jobs, failures = plan([take], outputs, format, purpose)
    if not is_folder(score):
        return [job._replace(score=score) for job in jobs], failures
    partners, paired = folders.Partners(scores), []
    for job in jobs:
        key = Path(job.source).relative_to(take) if is_folder(take) else Path(Path(job.source).name)
        if len(found := partners.of(key.with_suffix(""))) == 1:
            paired.append(job._replace(score=str(found[0])))
        else:
            failures[job.name] = f"{job.name}: {score} has {len(found) or 'no'} scores of this name"
    return paired, failures


def _without_outputs(files: dict[Path, Path]) -> dict[Path, Path]:
    return {key: path for key, path in files.items() if key.suffix != folders.ALIGNED}


def _takes_in(folder: Path, scores: Sequence[Path]) -> list[Path]:
    """The recordings, and the MIDI files that have no recording's name. Without recordings, note lists count too."""
    recordings = [path for path in folders.files(folder) if folders.looks_like_media(path)]
    suffixes = folders.MIDI_SUFFIXES if recordings else (*folders.MIDI_SUFFIXES, *folders.NOTE_SUFFIXES)
    names, taken = {path.with_suffix("") for path in recordings}, set(map(identity, scores))
    played = _without_outputs(folders.note_files(folder, suffixes)).values()
    takes = [
        *recordings,
        *(path for path in played if path.with_suffix("") not in names and identity(path) not in taken),
    ]
    if not takes:
        raise InputError(f"{folder}: holds no takes")
    return sorted(takes)
