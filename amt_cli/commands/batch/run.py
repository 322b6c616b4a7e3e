"""Work through a plan, write each result as it comes, and keep count."""

import os
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from amt_cli.commands.batch.plan import Job, Output
from amt_cli.commands.batch.work import Done, Failed, JobOptions, Outcome, work
from amt_cli.formats.provenance import edits_in, remember
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.files.identity import identity
from amt_cli.runtime.progress import progress
lazy from amt_cli.commands.batch.cluster import on_cluster
lazy from amt_cli.commands.batch.processes import in_processes


@dataclass
class Batch:
    options: JobOptions
    skip_existing: bool = False
    processes: int = 1
    scheduler: str | None = None
    written: int = 0
    skipped: int = 0
    failed: list[str] = field(default_factory=list)
    incomplete: bool = False  # a plot, a preview or one of several outputs failed
    _writers: dict[object, str] = field(default_factory=dict)  # the job that wrote each file, by the file's identity

    @property
    def exit_status(self) -> int:
        return 1 if self.failed or self.incomplete else 0

    def run(self, jobs: Sequence[Job]) -> None:
        jobs = [due for job in jobs if (due := self._due(job))]
        with closing(self._outcomes(jobs)) as outcomes:
            for job, outcome in progress(outcomes, "files", len(jobs)) if len(jobs) > 1 else outcomes:
                if isinstance(outcome, Failed):
                    self.fail(job.name, outcome.message)
                else:
                    self._deliver(job, outcome)

    def fail(self, name: str, message: str) -> None:
        self.failed.append(name)
        report.error(message)

    def summarise(self) -> None:
        """One last line for a batch of several inputs."""
        if self.written + self.skipped + len(self.failed) > 1:
            counts = f"{self.written} written, {self.skipped} skipped, {len(self.failed)} failed"
            if self.failed:
                report.say(f"{counts}: {', '.join(self.failed)}")
            else:
                report.info(counts)

    def _due(self, job: Job) -> Job | None:
        """Return the job with the outputs that are still to be written, if any are and may be."""
        if self.options.settings.requests.split:  # the files' names are not known until the parts are
            return job
        outputs = tuple(output for output in job.outputs if not self._is_skipped(output))
        if not outputs:
            self._skip(job, job.outputs[0])
            return None
        try:
            for path, _, claim in outputs:
                if path:
                    self.options.guard.check(path, claim, Path(job.source))
        except InputError as error:
            self.fail(job.name, str(error))
            return None
        return job._replace(outputs=outputs)

    def _is_skipped(self, output: Output) -> bool:
        return self.skip_existing and output.path is not None and os.path.isfile(output.path)  # noqa: PTH113

    def _skip(self, job: Job, existing: Output) -> None:
        self.skipped += 1
        report.info(f"{job.name}: skipped, as {existing.path} exists")

    def _outcomes(self, jobs: Sequence[Job]) -> Generator[tuple[Job, Outcome]]:
        if self.scheduler and jobs:
            return on_cluster(jobs, self.options, self.scheduler, report.warning)
        if self.processes > 1 and len(jobs) > 1:
            return in_processes(jobs, self.options, self.processes)
        return ((job, work(job, self.options)) for job in jobs)

    def _deliver(self, job: Job, done: Done) -> None:
        """Write the job's files. If one fails, the others are still worth having."""
        files = [(output, data) for output, data in done.files if not self._is_skipped(output)]
        if not files:
            self._skip(job, done.files[0][0])
            return
        for warning in done.warnings:
            report.warning(f"{job.name}: {warning}")
        names, errors = [], list(done.errors)
        for output, data in files:
            try:
                self._write(job, output, data)
                names.append(str(output.path or "standard output"))
            except InputError as error:
                errors.append(str(error))
        if names:
            self.written += 1
            report.info(f"{job.name} -> {', '.join(names)}: {done.summary}")
        else:
            self.failed.append(job.name)
        for message in errors:
            self.incomplete = True
            report.error(message)

    def _write(self, job: Job, output: Output, data: bytes) -> None:
        path, source = output.path, Path(job.source)
        if path is None:
            with naming("standard output"):
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
            return
        if writer := self._writers.get(identity(path)):  # the plan cannot foresee the names of parts
            raise InputError(f"{path}: both {writer} and {job.name} would be written to it")
        self.options.guard.write(path, data, output.claim, source)
        self._writers[identity(path)] = job.name
        remember(data, source if edits_in(path) else None)  # a copy of edits is renewed only from its original
