"""Spread blocks of work over the cores.

Work is cut into blocks whose size does not depend on the machine, and each block runs with a single BLAS
thread. So element-wise steps use every core too, and the result is the same for any number of threads.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from threadpoolctl import ThreadpoolController

MOST_THREADS = 6  # each holds a block's buffers, and more gain little under the interpreter lock

_pool: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("pool", default=None)


@lru_cache(maxsize=1)
def _libraries(_modules: int) -> ThreadpoolController:
    """Finding them is slow, and only an import can bring a new one. So they are kept for that number of modules."""
    return ThreadpoolController()


class _SingleBlas:
    """Holds BLAS to one thread while any caller is inside. The limit is the process's, so the last one out lifts it."""

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limits = _libraries(len(sys.modules)).limit(limits=1, user_api="blas")
            self._callers += 1

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limits.restore_original_limits()


_single_blas = _SingleBlas()


def cores() -> int:
    """The number of cores that this process may use."""
    return os.process_cpu_count() or 1


@contextmanager
def using_threads(count: int | None = None) -> Iterator[None]:
    """Let `thread_map` use `count` threads (default: one a core) inside this context."""
    count = count or min(cores(), MOST_THREADS)
    with _single_blas, ThreadPoolExecutor(count) as executor:
        token = _pool.set((executor, count) if count > 1 else None)
        try:
            yield
        finally:
            _pool.reset(token)
            executor.shutdown(cancel_futures=True)


def thread_count() -> int:
    """How many threads the present context allows, for a library that has a pool of its own."""
    return pool[1] if (pool := _pool.get()) else 1


def thread_map[T, R](function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map`, in order, with few items in flight. Serial outside `using_threads` and when nested."""
    pool = _pool.get()
    if pool is None:
        yield from map(function, items)
        return
    executor, count = pool
    pending: deque[Future[R]] = deque()
    for item in items:
        pending.append(executor.submit(function, item))
        if len(pending) > 2 * count:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def spans(length: int, size: int) -> list[slice]:
    """Cut range(length) into nearly equal slices of at most `size`."""
    count = max(1, -(-length // size))
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]
