"""Progress bars on standard error, shown only when the command line turns them on."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

lazy from tqdm import tqdm

from amt_cli.runtime import signals

show_progress: ContextVar[bool] = ContextVar("show_progress", default=False)
# It is told of each stage, and of the share of it that is done, if that is known. It may raise, to stop the work.
watcher: ContextVar[Callable[[str, float | None], None] | None] = ContextVar("watcher", default=None)


class Reminder:
    """Tells when long work should next write a line to the log, or save itself."""

    SECONDS = 30.0

    def __init__(self) -> None:
        self._last = time.monotonic()

    def is_due(self) -> bool:
        if is_due := time.monotonic() - self._last >= self.SECONDS:
            self._last = time.monotonic()
        return is_due


def stage(label: str, share: float | None = None) -> None:
    if tell := watcher.get():
        tell(label, share)


def progress[T](items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Iterate over `items` behind a bar that leaves no trace, until the user stops the work."""
    if show_progress.get():
        items = tqdm(items, label, total, leave=False, unit="")
    stage(label)
    for number, item in enumerate(items, 1):
        stage(label, min(number / (total + 1), 1.0) if total else None)
        signals.check()
        yield item
    signals.check()
