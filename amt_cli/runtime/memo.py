"""Doing work again only for what has changed. A piece is frozen, so a changed share of it is another object."""

from collections.abc import Callable, Sequence
from functools import wraps
from operator import is_
from typing import Any


class Memo:
    """Keeps the last result under each name, for as long as it is asked with the very same objects."""

    def __init__(self) -> None:
        self._last: dict[object, tuple[tuple[object, ...], Any]] = {}

    def of[R](self, name: object, function: Callable[..., R], *arguments: object) -> R:
        last = self._last.get(name)
        if last is None or not all(map(is_, last[0], arguments, strict=False)):
            last = self._last[name] = arguments, function(*arguments)
        result: R = last[1]
        return result

    def of_each[R](self, name: object, function: Callable[[Any], R], items: Sequence[object]) -> list[R]:
        """Return the function of each item. Under one name, it must always be the same function of its item."""
        old, results = self._last.get(name, ((), []))
        first = _count_alike(old, items)
        at_the_end = _count_alike(old[first:][::-1], items[first:][::-1])
        between = slice(first, len(old) - at_the_end)
        known = dict(zip(map(id, old[between]), results[between], strict=True))
        new = [known.get(id(item)) or function(item) for item in items[first : len(items) - at_the_end]]
        results = results[:first] + new + results[between.stop :]
        self._last[name] = tuple(items), results
        return list(results)


def _count_alike(first: Sequence[object], second: Sequence[object]) -> int:
    """Count the items with which both begin."""
    return [*map(is_, first, second, strict=False), False].index(False)


def remembering[R](function: Callable[..., R]) -> Callable[..., R]:
    """Give a function of frozen objects a memo of its own."""
    memo = Memo()
    return wraps(function)(lambda *arguments: memo.of(None, function, *arguments))
