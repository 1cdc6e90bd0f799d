"""The two ways in which the package fails, and the wording of ways out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the way out.

    `key` is the option at fault, if one is.
    """

    def __init__(self, message: str = "", key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class InternalError(RuntimeError):
    """An invariant broke: a bug in pushout, never the user's fault."""


class PushoutWarning(UserWarning):
    """The result stands, but the user should know how it came about."""


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """An error in the block is this option's fault, unless it names another."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        raise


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
