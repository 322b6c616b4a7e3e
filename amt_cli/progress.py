"""Progress bars on standard error, shown only when the command line turns them on."""

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

show_progress: ContextVar[bool] = ContextVar("show_progress", default=False)


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Iterate over `items` behind a bar that leaves no trace."""
    if not show_progress.get():
        return iter(items)
    from tqdm import tqdm

    return iter(tqdm(items, label, total, leave=False, unit=""))
