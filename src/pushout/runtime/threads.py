"""Independent jobs on all cores. Compiled loops release the GIL, so threads share one trace."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

from pushout.runtime.progress import abandoned

T = TypeVar("T")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def thread_pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """Leaving it cancels the jobs that wait, and tells those that run to stop."""
    stop, context = threading.Event(), copy_context()

    def begin() -> None:
        for variable, value in context.items():  # So a worker treats notes as this thread does.
            variable.set(value)
        abandoned.set(stop)

    pool = ThreadPoolExecutor(workers, initializer=begin)
    try:
        yield pool
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def run_all(jobs: Sequence[Callable[[], T]], *, threads: bool = True) -> list[T]:
    """The jobs' results, in order. The first failure, or Ctrl-C, stops the rest.

    Without `threads` they run in this one, where a debugger can follow.
    """
    if not threads:
        return [job() for job in jobs]
    with thread_pool(cores()) as pool:
        futures = [pool.submit(job) for job in jobs]
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]
