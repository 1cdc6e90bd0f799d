"""Plain Python objects whose methods also run as machine code.

`Machine(engine, "advance")` copies the object's numbers, and the addresses of its arrays and of
its `Native` parts, into a block of words. Calling it runs the method, compiled against that block
once that pays, and copies the numbers back. `engine.advance(1000)` does the same in Python, which
is how policies are debugged. Unlike Numba's own classes these can be cached on disk, and they count
no references.
"""

import ctypes
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pushout.runtime import parts
from pushout.runtime.fingerprint import is_user_code, user_code_fingerprint
from pushout.runtime.primitives import LINE, Layout
from pushout.runtime.views import view_of

_FIELD_SECONDS = 0.025  # Compiling takes about this long for each attribute that the code can see.
_TURN_SECONDS = 2e-6  # The quickest uncompiled loops take this long for a turn.


class Native:
    """Compiled methods see attributes that are numbers, NumPy arrays or other `Native` objects.

    They may assign to numbers and into arrays. Properties and class constants work too.
    """

    _checked: ClassVar[bool] = False  # whether compiled methods check indices and divisions

    def _callees(self, pack: Callable[["Native"], "Block"]) -> list["Method"]:
        """The methods that it calls of objects that are not its attributes."""
        return []

    def _before_machine_code(self, pack: Callable[["Native"], "Block"]) -> None:
        """Put into its arrays what only compiled code reads there."""

    def _as_twin(self, twin_of: Callable[["Native"], "Native"]) -> None:
        """This is a new twin, whose attributes are twins. Replace any other objects likewise."""


class Block:
    """One object's attributes as 64-bit words. An array is its address and then its shape."""

    def __init__(self, owner: Native, packed: dict[int, "Block"]) -> None:
        def pack(part: Native) -> Block:
            return packed.get(id(part)) or Block(part, packed)

        self.owner, self.callees = owner, owner._callees(pack)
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
        # The gap keeps two cores that work on different objects out of each other's cache lines.
        self.words = np.array(words + [0] * LINE, dtype=np.int64)[: len(words)]
        self.address: int = _address(self.words)
        edition = user_code_fingerprint(type(owner)) if is_user_code(type(owner)) else ""
        self.layout: Layout = (type(owner), tuple(fields), edition)
        packed[id(owner)] = self

    def unpack(self) -> None:
        attributes, words = vars(self.owner), self.words.tolist()
        for name, kind, index in self.numbers:
            word = self.words[index].view(np.float64) if kind is float else words[index]
            attributes[name] = kind(word)

    def store(self, alike: Native, words: NDArray[np.int64]) -> None:
        """Write the numbers of an object like the owner, each as the type that the owner's had."""
        for name, kind, index in self.numbers:
            (words.view(np.float64) if kind is float else words)[index] = kind(getattr(alike, name))

    def method(self, name: str) -> "Method":
        return _method(self.layout, name)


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


class Method(parts.Part):
    """A method of one integer, for objects of one layout."""

    def __init__(self, layout: Layout, method: str) -> None:
        nested = set(_layouts_in(layout))
        seconds = _FIELD_SECONDS * sum(len(fields) for _, fields, _ in nested)
        is_users = any(edition for _, _, edition in nested)
        key = hashlib.sha256(repr((layout, method)).encode()).hexdigest()[:16]
        super().__init__(layout[0].__name__, key, seconds, is_users)
        self.layout, self.method = layout, method

    @cached_property
    def dispatcher(self) -> Any:
        from pushout.runtime.native_types import method_entry_point

        return method_entry_point(self.layout, self.method)

    @property
    def signature(self) -> tuple[Any, ...]:
        return (self.dispatcher.typeof_pyval(2**62),) * 2

    @cached_property
    def address(self) -> int:
        """Of its machine code, which must return an integer."""
        parts.load([self])
        dispatcher = self.dispatcher
        dispatcher.compile(self.signature)  # Another thread may have put its own in place.
        result = dispatcher.overloads[self.signature]
        returned = result.signature.return_type
        assert getattr(returned, "literal_type", returned) == self.signature[0]
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))

    def __reduce__(self) -> tuple[Any, ...]:
        return Method, (self.layout, self.method)


_method = cache(Method)


def _layouts_in(layout: Layout) -> Iterator[Layout]:
    yield layout
    for _, kind in layout[1]:
        if isinstance(kind, tuple) and isinstance(kind[0], type):
            yield from _layouts_in(kind)


class Machine:
    """A method of one integer, which turns to machine code once that is the sooner way.

    Until then it runs on twins of the objects, which see arrays as compiled code does. Once Python
    has set an attribute, make a new one.
    """

    def __init__(self, owner: Native, method: str, turns: float = 0) -> None:
        """The loop is known to have at least so many `turns` ahead."""
        self._packed: dict[int, Block] = {}
        self._block = Block(owner, self._packed)
        self._method = self._block.method(method)
        callees = (callee for block in self._packed.values() for callee in block.callees)
        self._parts = list(dict.fromkeys([self._method, *callees]))
        self._twins: dict[int, Native] = {}
        self.is_compiled = False
        self.expect(_TURN_SECONDS * turns)

    def expect(self, seconds: float) -> None:
        """Compile now, if that is worth it with so much uncompiled work ahead."""
        if self.is_compiled or not parts.worth_compiling(self._parts, seconds):
            return
        # A dispatch compiles users' code itself, so that it knows whom to blame.
        parts.load([part for part in self._parts if part is self._method or not part.is_users])
        for block in self._packed.values():
            block.owner._before_machine_code(lambda part: self._packed[id(part)])
        self.is_compiled = True

    def __call__(self, argument: int) -> Any:
        self.expect(0)
        try:
            if self.is_compiled:
                return self._method.dispatcher(self._block.address, argument)
            with self._method.timed():
                return getattr(self._twin_of(self._block.owner), self._method.method)(int(argument))
        finally:
            for key, block in self._packed.items():
                if not self.is_compiled and key in self._twins:
                    block.store(self._twins[key], block.words)
                block.unpack()

    @contextmanager
    def entered(self, part: Native, method: str) -> Iterator[Callable[[int], Any]]:
        """Once compiled: a part's method, for many quick calls. Numbers are copied back last."""
        block = self._packed[id(part)]
        parts.load([block.method(method)])
        try:
            yield partial(block.method(method).dispatcher, block.address)
        finally:
            for each in self._packed.values():
                each.unpack()

    def _twin_of(self, owner: Native) -> Native:
        if id(owner) not in self._twins:
            twin = self._twins[id(owner)] = object.__new__(type(owner))
            for name, value in vars(owner).items():
                seen = self._twin_of(value) if isinstance(value, Native) else view_of(value)
                object.__setattr__(twin, name, seen)
            twin._as_twin(self._twin_of)
        return self._twins[id(owner)]


def call(owner: Native, method: str, argument: int, turns: float) -> Any:
    """`owner.method(argument)`, whose loop has about so many turns."""
    return Machine(owner, method, turns)(argument)
