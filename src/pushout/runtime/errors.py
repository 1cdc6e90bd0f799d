"""The two ways in which the package fails, and the one way in which it warns."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_kept: ContextVar[list[str] | None] = ContextVar("kept", default=None)


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the way out."""


class InternalError(RuntimeError):
    """An invariant broke: a bug in pushout, never the user's fault."""


class PushoutWarning(UserWarning):
    """The result stands, but the user should know how it came about."""


def warn(message: str) -> None:
    if (kept := _kept.get()) is None:
        warnings.warn(message, PushoutWarning, stacklevel=2)
    else:
        kept.append(message)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    """This thread's warnings go into the list instead, for whoever can pass them on."""
    kept: list[str] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


def flag(key: str) -> str:
    """The option that stands for a keyword argument."""
    return "--" + key.replace("_", "-")


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(
        f'{feature} needs an extra; in your clone of pushout, run pip install ".[{extra}]"'
    )


def suggest(word: str, choices: Iterable[str]) -> str:
    """The way out of a misspelt name, to follow a semicolon in a message."""
    from difflib import get_close_matches

    known = list(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(known)}" if known else "there are none to choose from"
