"""Run jobs in worker processes.

The standard library's pools fail every job, or hang, when one worker dies. Here each worker has a pipe of its own,
so a death costs one attempt at one job.
"""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from amt_cli.commands.batch.plan import Job
from amt_cli.commands.batch.work import Failed, JobOptions, Outcome, work
from amt_cli.runtime.progress import show_progress
from amt_cli.runtime.threads import cores

_MOST_ON_WINDOWS = 61  # as in concurrent.futures: one wait takes at most 63 handles, and Python needs two itself
# A forked worker has the numerics loaded already. Python 3.14's default on Linux, a fork server, would load them anew.
_CONTEXT = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context("spawn")


def in_processes(jobs: Sequence[Job], options: JobOptions, count: int) -> Generator[tuple[Job, Outcome]]:
    """Outcomes as they come. The workers share the cores, and a job whose worker dies is tried once more."""
    count = min(count, len(jobs), _MOST_ON_WINDOWS if sys.platform == "win32" else count)
    options = options._replace(threads=max(1, cores() // count))
    waiting, retried = deque(jobs), set()
    busy: dict[Connection, Job] = {}
    idle: list[Connection] = []
    workers = []
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                if not idle:
                    ours, theirs = multiprocessing.Pipe()
                    workers.append(_CONTEXT.Process(target=_serve, args=(theirs, ours, options), daemon=True))
                    workers[-1].start()
                    theirs.close()
                    idle.append(ours)
                pipe = idle.pop()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # a dead worker is noticed below
                    pipe.send(busy[pipe])
            ready = wait(busy)
            for pipe in [pipe for pipe in busy if pipe in ready]:
                job = busy.pop(pipe)
                try:
                    outcome = pipe.recv()
                    idle.append(pipe)
                except EOFError, OSError:
                    if job not in retried:
                        retried.add(job)
                        waiting.append(job)
                        continue
                    outcome = Failed(f"{job.name}: its worker died twice, perhaps for lack of memory")
                yield job, outcome
    finally:
        for worker in workers:
            worker.kill()
            worker.join()


def _serve(pipe: Connection, parents_end: Connection, options: JobOptions) -> None:
    """Work until the parent is gone. Ctrl-C is the parent's to handle."""
    parents_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    show_progress.set(False)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(work(pipe.recv(), options))
