"""Calls by address, from compiled code to objects that were compiled apart from it."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar, cast

import numpy as np

from pushout.runtime.native import Block, Method, Native
from pushout.runtime.primitives import jump

NOBODY = -1

T = TypeVar("T", bound=Native)


class Dispatch(Native, Generic[T]):
    """`dispatch.call(i, n)` is `owners[i].method(n)`, which returns an integer.

    The owners may be of any classes, and the caller is compiled once for all of them. That costs
    a few nanoseconds a call.
    """

    def __init__(self, owners: Sequence[T], method: str) -> None:
        self._owners, self._method = list(owners), method
        self.table = np.zeros((len(owners), 2), dtype=np.int64)  # the code's and block's addresses
        self.running = NOBODY

    def _callees(self, pack: Callable[[Native], Block]) -> list[Method]:
        return [pack(owner).method(self._method) for owner in self._owners]

    def _before_machine_code(self, pack: Callable[[Native], Block]) -> None:
        for index, callee in enumerate(self._callees(pack)):
            self.running = index
            self.table[index] = callee.address, pack(self._owners[index]).address
        self.running = NOBODY

    def _as_twin(self, twin_of: Callable[[Native], Native]) -> None:
        self._owners = [cast(T, twin_of(owner)) for owner in self._owners]

    @property
    def owners(self) -> list[T]:
        return self._owners

    def culprit(self) -> T | None:
        """After an exception, the owner that raised it, if one did."""
        return None if self.running == NOBODY else self._owners[self.running]

    def call(self, index: int, argument: int) -> int:
        self.running = index
        result = jump(self, index, argument)
        self.running = NOBODY
        return result
