"""Compiling on several cores. Numba has one lock, so other processes compile into the cache."""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from subprocess import DEVNULL, PIPE, Popen
from typing import TYPE_CHECKING, Any

from pushout.runtime.files import cache_directory, is_writable
from pushout.runtime.progress import COMPILING, task
from pushout.runtime.threads import cores

if TYPE_CHECKING:
    from pushout.runtime.parts import Part

MOST_WORKERS = 7  # Each takes about 300 MB.
_IDLE_SECONDS = 20

_compiler = threading.Lock()  # held by the thread that compiles in this process
_waiting: SimpleQueue[tuple[Future[None], bytes]] = SimpleQueue()
_workers: list[threading.Thread] = []
_begun: dict["Part", Future[None] | None] = {}  # None stands for this process.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_begun.clear)


def hand_over(parts: Iterable["Part"]) -> None:
    """Workers begin on these, if there are cores for them and the cache can be written."""
    most, folder = min(cores() - 1, MOST_WORKERS), cache_directory().absolute()
    for part in parts:
        if most and part not in _begun and not part.is_users and is_writable(folder):
            with suppress(pickle.PicklingError, AttributeError):  # Its class has no global name.
                job = pickle.dumps((str(folder), part, part.signature))
                future = _begun[part] = Future()
                _waiting.put((future, job))
            if len(_workers) < most:
                _workers.append(threading.Thread(target=_keep_a_worker, daemon=True))
                _workers[-1].start()


def compile_side_by_side(parts: Sequence["Part"]) -> None:
    """This process takes whatever no worker has begun. What a worker fails at is left undone."""
    with task(COMPILING):
        if not _compiler.locked():
            _begun.setdefault(parts[0], None)
        hand_over(parts)
        running = []
        for part in parts:
            with _compiler:
                if (future := _begun.get(part)) is None or future.cancel():
                    part.load()
                else:
                    running.append(future)
        wait(running)


def _keep_a_worker() -> None:
    """Its process is started for the first job, and ended when it has been idle for a while."""
    worker: Any = None
    while True:
        try:
            future, job = _waiting.get(timeout=_IDLE_SECONDS if worker else None)
        except Empty:
            worker.communicate()
            worker = None
            continue
        if future.set_running_or_notify_cancel():
            with suppress(OSError, ValueError):
                worker = worker if worker and worker.poll() is None else _start_worker()
                pickle.dump(job, worker.stdin)
                worker.stdin.flush()
                worker.stdout.readline()
            future.set_result(None)


def _start_worker() -> Popen[bytes]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    command = [sys.executable, "-P", "-m", __name__]
    return Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment)


def _work() -> None:
    """A worker ends as soon as its input does, so it never outlives its parent."""
    jobs: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    gc.set_threshold(200_000)  # as the command line does
    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            os.environ["PUSHOUT_CACHE_DIR"], part, signature = pickle.loads(jobs.get())
            part.dispatcher.compile(signature)
            print(flush=True)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _work()
