"""Notes: the result stands, but the user should know how it came about.

A note is raised once, with `warn`, where its cause is found. The terminal shows it at once, and
whatever is being made at the time keeps it: a trace's source, a scenario, and in the end a result.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pushout.runtime.errors import PushoutWarning

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_quiet: ContextVar[bool] = ContextVar("quiet", default=False)
_readings: ContextVar[list[str] | None] = ContextVar("readings", default=None)


def warn(note: str) -> None:
    pass_on([note])
    if not _quiet.get():
        warnings.warn(note, PushoutWarning, stacklevel=2)


def pass_on(notes: Iterable[str]) -> None:
    """Collect notes that the user has been shown already, such as those of a trace read earlier."""
    for note in notes:
        for collected in _collectors.get():
            if note not in collected:
                collected.append(note)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """A list that gains each note of the block once, in whichever thread it is raised."""
    collected: list[str] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)


@contextmanager
def quietly() -> Iterator[None]:
    """Notes are collected but not shown, for work whose owner will show them."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def announce(reading: str) -> None:
    """Keep the line on how an input was read, if a command is to open with it."""
    if (readings := _readings.get()) is not None:
        readings.append(reading)


@contextmanager
def opening() -> Iterator[None]:
    """Within the block, the first output that asks gets what has been announced."""
    token = _readings.set([])
    try:
        yield
    finally:
        _readings.reset(token)


def take_readings() -> list[str]:
    readings = _readings.get() or []
    taken, readings[:] = sorted(set(readings)), []
    return taken
