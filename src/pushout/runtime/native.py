"""Plain Python objects whose methods also run as machine code.

`Machine(engine, "advance")` copies the object's numbers, and the addresses of its arrays and of
its `Native` parts, into a block of words. Calling it runs the method compiled against that block,
and copies the numbers back. `engine.advance(1000)` does the same in Python, which is how policies
are debugged. Unlike Numba's own classes these can be cached on disk, and they count no references.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pushout.runtime.fingerprint import is_user_code, user_code_fingerprint
from pushout.runtime.primitives import Layout


class Native:
    """Compiled methods see attributes that are numbers, NumPy arrays or other `Native` objects.

    They may assign to numbers and into arrays. Properties and class constants work too.
    """

    _checked: ClassVar[bool] = False  # whether compiled methods check indices and divisions

    def _before_packing(self, pack: Callable[["Native"], "Block"]) -> None:
        """A chance to pack objects that are not attributes."""


class Block:
    """One object's attributes as 64-bit words. An array is its address and then its shape."""

    def __init__(self, owner: Native, packed: dict[int, "Block"]) -> None:
        def pack(part: Native) -> Block:
            return packed.get(id(part)) or Block(part, packed)

        owner._before_packing(pack)
        self.owner = owner
        self.numbers: list[tuple[str, type, int]] = []
        words: list[int] = []
        fields: list[tuple[str, Any]] = []
        for name, value in vars(owner).items():
            kind: Any
            if type(value) is int:  # by far the commonest
                kind = int
                self.numbers.append((name, kind, len(words)))
                words.append(value)
            elif isinstance(value, Native):
                part = pack(value)
                kind = part.layout
                words.append(part.address)
            elif isinstance(value, np.ndarray) and value.flags.c_contiguous and value.ndim:
                kind = (value.dtype, value.ndim, value.flags.writeable)
                words += [_address(value), *value.shape]
            elif kind := _number_type(value):
                self.numbers.append((name, kind, len(words)))
                words.append(int(np.float64(value).view(np.int64) if kind is float else value))
            elif name.startswith("_"):
                continue
            fields.append((name, kind))
        self.words = np.array(words, dtype=np.int64)
        self.address: int = _address(self.words)
        edition = user_code_fingerprint(type(owner)) if is_user_code(type(owner)) else ""
        self.layout: Layout = (type(owner), tuple(fields), edition)
        packed[id(owner)] = self

    def unpack(self) -> None:
        attributes, words = vars(self.owner), self.words.tolist()
        for name, kind, index in self.numbers:
            word = self.words[index].view(np.float64) if kind is float else words[index]
            attributes[name] = kind(word)

    def entry_point(self, method: str) -> Any:
        return _entry_point(self.layout, method)


def _address(array: NDArray[Any]) -> int:
    try:  # over twice as quick, which short runs feel
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):  # It is read-only, or empty.
        return int(array.ctypes.data)


def _number_type(value: object) -> type | None:
    if isinstance(value, bool | np.bool_):
        return bool
    if isinstance(value, int | np.integer):
        return int
    return float if isinstance(value, float | np.floating) else None


class Machine:
    """A compiled method of one integer. Once Python has set an attribute, make a new one."""

    def __init__(self, owner: Native, method: str) -> None:
        self._packed: dict[int, Block] = {}
        self._block = Block(owner, self._packed)
        self._enter = self._block.entry_point(method)

    def __call__(self, argument: int) -> Any:
        try:
            return self._enter(self._block.address, argument)
        finally:
            for part in self._packed.values():
                part.unpack()


def call(owner: Native, method: str, argument: int) -> Any:
    """`owner.method(argument)`, compiled."""
    return Machine(owner, method)(argument)


@cache
def _entry_point(layout: Layout, method: str) -> Any:
    from pushout.runtime.native_types import entry_point

    return entry_point(layout, method)
