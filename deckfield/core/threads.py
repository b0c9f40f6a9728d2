"""Blocks of work on every core, handed back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from deckfield.core.blas import serial_blas
from deckfield.core.errors import InputError
from deckfield.core.memory import keep_freed_memory
from deckfield.core.messages import Setting

T = TypeVar("T")
Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""

_MOST_BY_DEFAULT = 8  # beyond this, threads mostly wait for the interpreter


def usable_cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    work: Callable[[int], T],
    count: int,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Iterator[T]:
    """``work(0)``, ``work(1)`` and so on, with only a few results held at a time."""
    if workers is None:
        cores = usable_cores()
        # The spare thread keeps a core busy while another waits for the GIL.
        workers = min(cores + 1, _MOST_BY_DEFAULT) if cores > 1 else 1
    if workers < 1:
        raise InputError.of("core.no_workers", setting=Setting("workers", workers))
    keep_freed_memory()
    with serial_blas():
        results = (
            map(work, range(count)) if min(workers, count) <= 1 else _threaded(work, count, workers)
        )
        for done, result in enumerate(results, 1):
            yield result
            if progress:
                progress(done, count)


def _threaded(work: Callable[[int], T], count: int, workers: int) -> Iterator[T]:
    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[T]] = deque()
    try:
        for index in range(count):
            pending.append(pool.submit(work, index))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
