"""Work through a plan, write each result as it comes, and keep count."""

import os
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from amt_cli.batch.plan import Job, Output
from amt_cli.batch.work import Done, Failed, JobOptions, Outcome, work
from amt_cli.files.atomic import write_bytes
from amt_cli.files.provenance import is_edited, is_replaceable, remember
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.progress import progress


@dataclass
class Batch:
    options: JobOptions
    force: bool = False
    skip_existing: bool = False
    processes: int = 1
    scheduler: str | None = None
    written: int = 0
    skipped: int = 0
    failed: list[str] = field(default_factory=list)
    incomplete: bool = False  # a plot, a preview or one of several outputs failed

    @property
    def exit_status(self) -> int:
        return 1 if self.failed or self.incomplete else 0

    def run(self, jobs: Sequence[Job]) -> None:
        jobs = [due for job in jobs if (due := self._due(job))]
        with closing(self._outcomes(jobs)) as outcomes:
            for job, outcome in progress(outcomes, "files", len(jobs)) if len(jobs) > 1 else outcomes:
                if isinstance(outcome, Failed):
                    self.fail(job.name, outcome.message)
                    continue
                try:
                    self._deliver(job, outcome)
                except InputError as error:
                    self.fail(job.name, str(error))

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
        """The job with the outputs that are still to be written, if any are and may be."""
        outputs = job.outputs
        if self.skip_existing:
            outputs = tuple(own for own in outputs if not (own.path and os.path.isfile(own.path)))  # noqa: PTH113
        if not outputs:
            self.skipped += 1
            report.info(f"{job.name}: skipped, as {job.outputs[0].path} exists")
            return None
        try:
            for output in outputs:
                self._protect(output)
        except InputError as error:
            self.fail(job.name, str(error))
            return None
        return job._replace(outputs=outputs)

    def _protect(self, output: Output) -> None:
        if output.path and not self.force and is_edited(output.path):
            raise InputError(f"{output.path}: holds your edits; use --force, or -o to write elsewhere")
        if output.path and output.derived and not self.force and not is_replaceable(output.path):
            raise InputError(
                f"{output.path}: exists and is not amt's own output; use --force, or -o to write elsewhere"
            )

    def _outcomes(self, jobs: Sequence[Job]) -> Generator[tuple[Job, Outcome], None, None]:
        if self.scheduler and jobs:
            from amt_cli.batch.cluster import on_cluster

            return on_cluster(jobs, self.options, self.scheduler, report.warning)
        if self.processes > 1 and len(jobs) > 1:
            from amt_cli.batch.processes import in_processes

            return in_processes(jobs, self.options, self.processes)
        return ((job, work(job, self.options)) for job in jobs)

    def _deliver(self, job: Job, done: Done) -> None:
        for warning in done.warnings:
            report.warning(f"{job.name}: {warning}")
        errors = done.errors
        for output, data in done.files:
            try:
                self._write(output, data)
            except InputError as error:  # the other outputs are still worth having
                if len(done.files) == 1:
                    raise
                errors = [*errors, str(error)]
        self.written += 1
        names = ", ".join(str(output.path or "standard output") for output, _ in done.files)
        report.info(f"{job.name} -> {names}: {done.summary}")
        for message in errors:
            self.incomplete = True
            report.error(message)

    def _write(self, output: Output, data: bytes) -> None:
        if output.path is None:
            with naming("standard output"):
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
        else:
            self._protect(output)  # the user may have saved a file there meanwhile
            write_bytes(output.path, data)
            remember(data)
