"""The few operations that compiled code does its own way. These are their plain forms."""

from typing import Any

import numpy as np

from pushout.runtime.jit import compiled_as

# What compiled code needs to know of an object: its class; each attribute's name and kind, which is
# None if it cannot be seen; and, for a user's class, a digest of its code as it stands.
Layout = tuple[Any, tuple[tuple[str, Any], ...], str]

LINE = 8  # words in a line of the processor's cache


def row_width(words: int) -> int:
    """The words that a pool's member takes, rounded up to whole lines of the cache."""
    return -(-words // LINE) * LINE


def highest_bit(value: int) -> int:
    """The place of the highest 1 in a 64-bit word that is not 0. One instruction when compiled."""
    return (int(value) % 2**64).bit_length() - 1


@compiled_as(lambda number: np.int64(number))
def wide(number: int) -> int:
    """As a signed word of 64 bits, which compiled code wraps to, and Python does not.

    It also spares a helper from being compiled once more for a narrower type.
    """
    return number if -(2**63) <= number < 2**63 else (number + 2**63) % 2**64 - 2**63


def rarely(condition: object) -> bool:
    """The condition, with a hint that it is seldom true.

    The compiler takes every loop to be hot, and would give its registers to those for losses.
    """
    return bool(condition)


def scanned(used: int, width: int) -> int:
    """How far to scan a row that ends in zeros. Compiled, all of it: a fixed length vectorises."""
    return min(used, width)


def renew(pool: Any, index: int) -> None:
    """Make a pool's member a copy of its blank again."""
    pool._members.pop(int(index), None)


def prefetch(pool: Any, index: int) -> None:
    """A hint that the member is about to be read. Any number is safe."""


def jump(dispatch: Any, index: int, argument: int) -> int:
    """Call the method of one of a dispatch's owners."""
    return int(getattr(dispatch._owners[index], dispatch._method)(argument))
