"""Another Python process that runs functions for this one. Unlike a library's compiled code, it can be interrupted."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PROGRAM = """
import pickle, sys
while sys.stdin.buffer.peek():
    pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Child:
    """The process works in `folder`. It is started for each call, unless it is `kept`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._one_call_at_a_time = folder, threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._is_kept = False

    def run[T](self, function: Callable[[], T]) -> T:
        """Return the function's result. Raises ChildProcessError if it fails, or if the process dies."""
        with self._one_call_at_a_time:
            process = self._process = self._process or self._started()
            assert process.stdin and process.stdout
            is_reusable = False
            try:
                pickle.dump(function, process.stdin)
                process.stdin.flush()
                result: T = pickle.load(process.stdout)
                is_reusable = self._is_kept
                return result
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                raise ChildProcessError from error
            finally:
                if not is_reusable:
                    self._end()

    @contextmanager
    def kept(self) -> Iterator[None]:
        """In this context, one process serves all calls, which spares each of them the time to start one."""
        self._is_kept = True
        try:
            yield
        finally:
            self._is_kept = False
            if process := self._process:
                process.kill()  # so that a call that is under way ends too
            with self._one_call_at_a_time:
                self._end()

    def _started(self) -> subprocess.Popen[bytes]:
        same_packages = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=same_packages,
            cwd=self._folder,
        )

    def _end(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # this closes its pipes, perhaps with a call still unsent, and waits
                process.kill()
