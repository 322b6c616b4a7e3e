"""Progress bars on standard error, shown only when the command line turns them on."""

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from amt_cli.runtime import signals

T = TypeVar("T")

show_progress: ContextVar[bool] = ContextVar("show_progress", default=False)


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Iterate over `items` behind a bar that leaves no trace, until the user stops the work."""
    if show_progress.get():
        from tqdm import tqdm

        items = tqdm(items, label, total, leave=False, unit="")
    for item in items:
        signals.check()
        yield item
    signals.check()
