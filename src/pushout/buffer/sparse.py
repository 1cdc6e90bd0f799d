"""A switch with no fixed number of ports: dictionaries stand where the engine has arrays."""

from collections import defaultdict
from heapq import heapify, heappop, heappush, heapreplace
from typing import Any, NoReturn

import numpy as np

from pushout.buffer.ports import FIRST_NAME
from pushout.model.switch import SlottedConfig
from pushout.policies.api.switch import BufferState, Switch
from pushout.runtime.errors import InputError
from pushout.runtime.native import Native

_PORT_BITS = FIRST_NAME.bit_length()
_PORT_MASK = (1 << _PORT_BITS) - 1


class NeedsPorts(InputError):
    """The policy asked for the number of ports, or for a whole array of them."""

    @staticmethod
    def error(policy: str) -> InputError:
        return InputError(f"policy {policy} needs the number of ports; give it, as in ports=8")


class SparseConfig(SlottedConfig):
    @property
    def queues(self) -> int:
        raise NeedsPorts


class HeapRanking(Native):
    """A `Ranking` for plain Python and any port numbers. Ties go to the highest port.

    Invariant: each port with a positive score has an entry in the heap, for the score that `listed`
    gives, which is at least its own. So a score may fall unannounced, as in a `Ranking`.
    """

    def __init__(self) -> None:
        self.scores: defaultdict[int, int] = defaultdict(int)
        self.listed: dict[int, int] = {}
        self.heap: list[int] = []  # of -(score, port), packed into one integer

    def set(self, port: int, score: int) -> None:
        self.scores[port] = score
        if score > self.listed.get(port, 0):
            self.listed[port] = score
            heappush(self.heap, -(score << _PORT_BITS | port))
            if len(self.heap) > 2 * len(self.scores) + 64:
                self.rebuild()

    def top(self) -> int:
        heap = self.heap
        while heap:
            key = -heap[0]
            port, listed = key & _PORT_MASK, key >> _PORT_BITS
            score = self.scores.get(port, 0)
            if score == listed:
                return port
            if self.listed.get(port) != listed:
                heappop(heap)
            elif score:
                self.listed[port] = score
                heapreplace(heap, -(score << _PORT_BITS | port))
            else:
                del self.listed[port]
                heappop(heap)
        return 0

    def rebuild(self) -> None:
        self.listed = dict(self.scores)
        self.heap = [-(score << _PORT_BITS | port) for port, score in self.listed.items()]
        heapify(self.heap)


class _Column:
    """One of the switch's arrays, which can be read one port at a time."""

    def __init__(self, values: Any, default: Any) -> None:
        self._values, self._default = values, default

    def __getitem__(self, port: int) -> Any:
        if not isinstance(port, int | np.integer):
            raise NeedsPorts
        return self._values.get(port, self._default)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array has no attribute '{name}'")
        raise NeedsPorts

    def _whole(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise NeedsPorts

    __len__ = __iter__ = __array__ = _whole
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _whole
    __add__ = __sub__ = __mul__ = __truediv__ = __floordiv__ = __pow__ = __neg__ = _whole
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rfloordiv__ = _whole


def make_sparse(switch: Any) -> None:
    """Let a switch that was made with one port, and is still empty, take any port numbers."""
    memory = switch._memory
    memory.evictable, memory.ports = HeapRanking(), _PORT_MASK
    switch.queue = memory.queue = memory.evictable.scores


class SparseSwitch(Switch):
    """A sparse switch for any policy: read-only, and an error where it would need to be dense."""

    def __init__(self, memory: BufferState, seed: int) -> None:
        super().__init__(memory, seed)
        constants = {
            name: _Column({}, array.item())
            for name, array in vars(self).items()
            if isinstance(array, np.ndarray)
        }
        make_sparse(self)
        vars(self).update(constants, queue=_Column(memory.queue, 0))

    @property
    def ports(self) -> int:
        raise NeedsPorts
