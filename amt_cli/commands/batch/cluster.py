"""Run jobs on a Dask cluster whose workers have amt, and see the inputs under the same paths."""

import logging
from collections.abc import Callable, Generator, Sequence
from pathlib import Path

from msgspec.structs import replace

from amt_cli.commands.batch.plan import Job
from amt_cli.commands.batch.work import Failed, JobOptions, Outcome, work
from amt_cli.runtime.errors import AmtError, needing_extra

with needing_extra("cluster", "--scheduler"):
    from distributed import Client, as_completed

_PATIENCE = 10  # s to wait for the scheduler


def on_cluster(
    jobs: Sequence[Job], options: JobOptions, address: str, warn: Callable[[str], None]
) -> Generator[tuple[Job, Outcome]]:
    """Outcomes as they come. The scheduler gives a dead worker's jobs to another."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    model = options.settings.model and str(Path(options.settings.model).absolute())
    options = options._replace(settings=replace(options.settings, model=model), threads=1)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AmtError(f"{address}: no Dask scheduler answers there") from error
    with client:
        if not client.nthreads():
            warn(f"{address}: the cluster has no workers yet; waiting for one")
        remote = list(map(_with_absolute_paths, jobs))
        futures = dict(zip(client.map(work, remote, options=options, pure=False), jobs, strict=True))
        for future in as_completed(futures, loop=client.loop):
            job = futures.pop(future)
            try:
                outcome = future.result()
            except Exception as error:  # KilledWorker, a lost scheduler, a worker without amt
                outcome = Failed(f"{job.name}: failed on the cluster ({type(error).__name__})")
            future.release()
            yield job, outcome


def _with_absolute_paths(job: Job) -> Job:
    """Name a job's files for a worker that has another working folder."""
    outputs = tuple(output._replace(path=output.path and output.path.absolute()) for output in job.outputs)
    return Job(str(Path(job.source).absolute()), outputs, job.score and str(Path(job.score).absolute()))
