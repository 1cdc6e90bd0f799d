"""When to compile: once a loop has taken, and is about to take, as long as compiling it would.

A part is what is compiled in one piece. Its time adds up over the jobs of a process, and in the
cache over processes, so neither a long search nor a command that is run again and again stays slow.
"""

import atexit
import json
import os
import sys
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pushout.runtime.errors import InputError, suggest
from pushout.runtime.files import cache_directory, keep
from pushout.runtime.version import VERSION

SETTING = "PUSHOUT_COMPILE"

_SETTINGS = ("auto", "always", "never")
# Rough times on a server's core. Only their ratios to the time of an uncompiled job matter.
_LOAD_SECONDS = 0.4  # to import Numba, and load code from the cache
_START_SECONDS = 1.0  # to get Numba's compiler going
_MORE_JOBS = 8  # A process that has run jobs is taken to have this many times as much ahead.

_spent: dict[str, float] = {}  # uncompiled in this process, by the part's key
_forced = ContextVar("forced", default=False)


class Part:
    def __init__(self, name: str, key: str, seconds: float = 1, is_users: bool = False) -> None:
        """`name` begins its files in the cache, and `seconds` is about what compiling it takes."""
        self.name, self.key, self.seconds, self.is_users = name, key, seconds, is_users
        self.loaded = False
        self.last = 0.0  # the seconds of its latest uncompiled call

    @cached_property
    def dispatcher(self) -> Any:
        """Numba's. Asking for it imports Numba."""
        raise NotImplementedError

    @property
    def signature(self) -> tuple[Any, ...]:
        raise NotImplementedError

    @contextmanager
    def timed(self) -> Iterator[None]:
        began = time.thread_time()
        yield
        self.last = time.thread_time() - began
        _spent[self.key] = _spent.get(self.key, 0) + self.last

    def is_kept(self) -> bool:
        return self.loaded or self.dispatcher.disk.holds(self.signature, self.dispatcher.targetctx)

    def load(self) -> None:
        """From the cache, or else by compiling."""
        self.dispatcher.compile(self.signature)
        self.loaded = True


@contextmanager
def always_compiling() -> Iterator[None]:
    token = _forced.set(True)
    try:
        yield
    finally:
        _forced.reset(token)


def setting() -> str:
    if _forced.get():
        return "always"
    if (chosen := os.environ.get(SETTING) or "auto") not in _SETTINGS:
        raise InputError(f"{SETTING} is {chosen:.40}; {suggest(chosen, _SETTINGS)}")
    return chosen


def worth_compiling(parts: Collection[Part], ahead: float) -> bool:
    """Whether a job should go on as machine code, if it would take `ahead` seconds without.

    Users' code always does, so that what cannot be compiled fails on the smallest trace too.
    """
    if any(part.is_users for part in parts) or setting() == "always":
        return True
    if setting() == "never":
        return False
    if not (missing := [part for part in parts if not part.loaded]):
        return True
    is_started = "pushout.runtime.compilers" in sys.modules
    if not is_started and ahead + _MORE_JOBS * sum(_spent.copy().values()) < _LOAD_SECONDS:
        return False
    folder = cache_directory()
    if is_started or all(part.name in _names_in(folder) for part in missing):
        missing = [part for part in missing if not part.is_kept()]
    spent = sum(_spent.get(part.key, 0) for part in missing)
    earlier = sum(_earlier(folder).get(part.key, 0) for part in missing)
    price = _START_SECONDS + sum(part.seconds for part in missing)
    if not missing or earlier + spent + ahead > price:
        return True
    if spent > max(price / 4, _START_SECONDS) and ahead < spent / 4:
        from pushout.runtime.workers import hand_over

        hand_over(missing)  # A search has no end in sight, so a spare core compiles meanwhile.
    return False


def load(parts: Sequence[Part]) -> None:
    """Have them all as machine code. The one that takes longest to compile should come first."""
    if missing := [part for part in parts if not part.is_kept()]:
        from pushout.runtime.workers import compile_side_by_side

        compile_side_by_side(missing)
    for part in parts:
        if not part.loaded:
            part.load()


@cache
def _names_in(folder: Path) -> set[str]:
    """If a part's name is not here, Numba need not be imported to look for it."""
    with suppress(OSError):
        return {name.partition("-")[0] for name in os.listdir(folder)}
    return set()


def _times_path(folder: Path) -> Path:
    return folder / f"uncompiled-{VERSION}.json"


@cache
def _earlier(folder: Path) -> dict[str, float]:
    """What other processes have spent. Compiling cannot repay that unless its result is kept."""
    atexit.register(_remember, folder)
    with suppress(OSError, ValueError, TypeError, AttributeError):
        if os.access(folder, os.W_OK):
            saved = json.loads(_times_path(folder).read_bytes())
            return {key: float(seconds) for key, seconds in saved.items()}
    return {}


def _remember(folder: Path) -> None:
    """A process that was done sooner than it could have loaded the code has lost nothing."""
    if sum(_spent.values()) > _LOAD_SECONDS and folder == cache_directory():
        earlier = _earlier(folder)
        totals = earlier | {key: earlier.get(key, 0) + spent for key, spent in _spent.items()}
        with suppress(OSError, InputError):
            keep(_times_path(folder), json.dumps(totals).encode())
