"""Decide every output's name, and refuse a plan that would lose a file, before any work begins."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from amt_cli.formats.guard import Claim
from amt_cli.formats.table import BY_SUFFIX, FORMATS, FROM_NOTES, format_of
from amt_cli.runtime.errors import InputError, SettingsError
from amt_cli.runtime.files.folders import performances, recordings
from amt_cli.runtime.files.identity import identity

STREAM = "-"


class Output(NamedTuple):
    path: Path | None  # None is standard output
    format: str
    claim: Claim  # whether the user named it, or amt derived its name


class Job(NamedTuple):
    """One input, which is analysed once for all its outputs."""

    source: str  # a path, or STREAM
    outputs: tuple[Output, ...]
    score: str | None = None  # with which it is to be aligned

    @property
    def name(self) -> str:
        return "standard input" if self.source == STREAM else self.source


class Purpose(NamedTuple):
    """What a command reads and writes."""

    inputs_in: Callable[[Path, bool], list[Path]]  # a folder; and whether MusicXML is written into it
    formats: tuple[str, ...]
    default: str
    infix: str = ""  # before the suffix of a derived name


TRANSCRIBING = Purpose(lambda folder, _: recordings(folder), tuple(FORMATS), "midi")
# Where MusicXML is written into a folder, what is there already is taken for the output of an earlier run.
NOTATING = Purpose(lambda folder, gets_scores: performances(folder, not gets_scores), FROM_NOTES, "musicxml")


def plan(
    inputs: Sequence[str], outputs: Sequence[str], format: str | None, purpose: Purpose
) -> tuple[list[Job], dict[str, str]]:
    """The jobs, and the error of each folder that gave none.

    Of several outputs, one whose suffix names a format keeps that, and `format` is for the others.
    """
    by_source: dict[object, Job] = {}
    failures: dict[str, str] = {}
    for output in dict.fromkeys(outputs) or [""]:
        own_format = None if len(outputs) > 1 and _has_output_suffix(output) else format
        jobs, failed = _jobs_for(inputs, output, own_format, purpose)
        failures |= failed
        for job in jobs:
            source = identity(job.source) if len(outputs) > 1 else len(by_source)
            earlier = by_source[source].outputs if source in by_source else ()
            by_source[source] = job._replace(outputs=earlier + job.outputs)
    return list(by_source.values()), failures


def _jobs_for(
    inputs: Sequence[str], output: str, format: str | None, purpose: Purpose
) -> tuple[list[Job], dict[str, str]]:
    """Each with one output. If `output` is empty, that lies beside its input."""
    if STREAM in inputs and len(inputs) > 1:
        raise SettingsError("standard input (-) cannot be combined with other inputs")
    last = inputs[-1]
    if len(inputs) > 1 and not output and _has_output_suffix(last) and not os.path.lexists(last):
        raise SettingsError(f"{last}: no such input; to name the output, use -o {last}")
    several = len(inputs) > 1 or is_folder(last)
    if output and not _names_a_folder(output, format):
        if not several:
            return [_named_job(last, output, format, purpose)], {}
        if output == STREAM or _has_output_suffix(output) or Path(output).exists():
            raise SettingsError(f"-o {output}: several inputs need a folder")
    if last == STREAM and not output:
        return [_named_job(last, STREAM, format, purpose)], {}

    jobs, failures = [], {}
    for name in inputs:
        try:
            jobs += _derived_jobs(name, output, format or purpose.default, purpose)
        except InputError as error:
            failures[name] = str(error)
    unique = {(identity(job.source), identity(str(job.outputs[0].path))): job for job in jobs}
    return list(unique.values()), failures


def _named_job(source: str, output: str, format: str | None, purpose: Purpose) -> Job:
    if output == STREAM:
        return Job(source, (Output(None, format or purpose.default, "named"),))
    format = format or format_of(Path(output), purpose.formats, purpose.default)
    return Job(source, (Output(Path(output), format, "named"),))


def _derived_jobs(name: str, folder: str | None, format: str, purpose: Purpose) -> list[Job]:
    """One input's jobs. Each output lies beside its source, or at its source's place in a tree under `folder`."""
    if is_folder(name):
        is_in_place = not folder or Path(os.path.realpath(folder)).is_relative_to(os.path.realpath(name))
        sources = purpose.inputs_in(Path(name), is_in_place and FORMATS[format].is_a_score_to_read)
        places = {str(path): path.relative_to(name) for path in sources}
    else:
        places = {name: Path("stdin" if name == STREAM else Path(name).name or "unnamed")}
    jobs = []
    for source, place in places.items():
        output = Path(folder, place) if folder else Path(source).parent / place.name
        jobs.append(
            Job(source, (Output(output.with_suffix(purpose.infix + FORMATS[format].suffixes[0]), format, "derived"),))
        )
    return jobs


def check_conflicts(jobs: Sequence[Job], also_written: Iterable[Path | None] = ()) -> None:
    """Raise if two results would share a file."""
    writers: dict[object, str] = {}
    written = [(job.name, output.path) for job in jobs for output in job.outputs]
    written += [("another output", path) for path in also_written]
    for writer, path in written:
        if path is None:
            continue
        if identity(path) in writers:
            raise SettingsError(f"{path}: both {writers[identity(path)]} and {writer} would be written to it")
        writers[identity(path)] = writer


def _has_output_suffix(name: str) -> bool:
    return Path(name).suffix.lower() in BY_SUFFIX


def _names_a_folder(output: str, format: str | None) -> bool:
    """A new name with no suffix is a folder, unless -f says what kind of file it is."""
    is_bare = output != STREAM and not Path(output).suffix and not format and not os.path.lexists(output)
    return is_bare or output.endswith(("/", os.sep)) or is_folder(output)


def is_folder(name: str) -> bool:
    return name != STREAM and os.path.isdir(name)  # noqa: PTH112 (unlike Path.is_dir, it never raises)
