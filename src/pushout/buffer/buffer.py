"""`pushout.Buffer`."""

import copy
import os
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any, Generic, Literal, Self, TypeVar

from pushout.buffer.ports import hashable, parse_ports
from pushout.buffer.snapshot import FORMAT, restore, snapshot, upgraded
from pushout.buffer.start import start
from pushout.model.limits import MAX_BUFFER_BYTES
from pushout.model.units import parse_count, parse_seed
from pushout.policies.api.naming import plugin_file
from pushout.policies.registry import PolicyLike, parse_policy
from pushout.runtime.errors import InputError

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

_QUEUES_IN_REPR = 8


class Buffer(Generic[K, T]):
    """A first-in, first-out queue for each key, under one capacity. A policy decides what is lost.

    `ports` is the number of queues, or a list of their keys, for a policy that needs to know.
    `lose` says which of a queue's items goes. With a `quantum`, `get_next` takes turns by size.
    A call that raises leaves every item in place. There is no lock: threads that share a buffer
    must hold one of their own around every call. The tasks of one event loop need none.
    """

    def __init__(
        self,
        capacity: int,
        policy: PolicyLike = "lqd",
        *,
        ports: int | Iterable[K] | None = None,
        seed: int = 0,
        lose: Literal["newest", "oldest"] = "newest",
        quantum: int | None = None,
    ) -> None:
        if lose not in ("newest", "oldest"):
            raise InputError(f'lose is {lose!r:.60}; expected "newest" or "oldest"')
        self._quantum = None if quantum is None else parse_count(quantum, "quantum", 1)
        self._arguments: dict[str, Any] = {
            "capacity": parse_count(capacity, "capacity", most=MAX_BUFFER_BYTES),
            "policy": copy.copy(parse_policy(policy)),
            "ports": parse_ports(ports),
            "seed": parse_seed(seed),
            "lose": lose,
        }
        spec = os.fspath(policy) if isinstance(policy, os.PathLike) else policy
        self._file = spec if plugin_file(spec) else None
        self._engine = start(**self._arguments)

    def put(self, port: K, item: T, size: int = 1) -> list[tuple[K, T]]:
        """Offer an item. Returns what was lost: any pushed out for it, and then it, if refused."""
        if type(size) is not int or not 0 < size <= MAX_BUFFER_BYTES:
            size = parse_count(size, "size", 1, MAX_BUFFER_BYTES)
        engine = self._engine
        try:
            number = engine.ports.busy.get(port)
        except TypeError:
            hashable(port)
            raise
        if number is None:
            number = engine.ports.open(port)
        return engine.offer(number, (port, item, size))

    def get(self, port: K) -> T:
        """Take that queue's oldest item. Raises KeyError if it has none."""
        engine = self._engine
        try:
            number = engine.ports.busy[port]
        except (KeyError, TypeError):
            raise KeyError(f"no item waits at port {hashable(port)!r:.60}") from None
        item: T = engine.send(number)[1]
        return item

    def get_next(self) -> tuple[K, T]:
        """Take the next item in round-robin order. Raises KeyError if the buffer is empty."""
        queues = self._engine.state.queues
        if not queues:
            raise KeyError("the buffer is empty")
        if self._quantum:
            return self._engine.send_by_size(self._quantum)[:2]
        entry = self._engine.send(number := next(iter(queues)))
        if number in queues:
            queues.move_to_end(number)
        return entry[:2]

    def drop(self, port: K) -> list[tuple[K, T]]:
        """Evict all of that queue's items, and return them with the oldest first."""
        number = self._engine.ports.busy.get(hashable(port))
        return [] if number is None else self._engine.drop(number)

    def step(self) -> list[tuple[K, T]]:
        """End a step of the slotted model: take the oldest item of every queue that has any."""
        return self._engine.step()

    def reclaim(self) -> list[tuple[K, T]]:
        """Let a policy such as `occamy` evict in the background, and return what it has evicted.

        `step` lets it do so too, and leaves those items for this method or for the next `put`.
        """
        return self._engine.claim()

    def peek(self, port: K) -> T:
        """What `get` would return, left in place."""
        if not (queue := self._queue(port)):
            raise KeyError(f"no item waits at port {port!r:.60}")
        item: T = queue[0][1]
        return item

    def items(self) -> list[tuple[K, T]]:
        """All that is held, queue by queue in round-robin order, with the oldest first."""
        return [entry[:2] for queue in self._engine.state.queues.values() for entry in queue]

    def length(self, port: K) -> int:
        """How many items that queue holds."""
        return len(self._queue(port))

    def lengths(self) -> dict[K, int]:
        """How many items each queue holds, for those that hold any."""
        return {queue[0][0]: len(queue) for queue in self._engine.state.queues.values()}

    def held(self, port: K) -> int:
        """The sum of the sizes in that queue."""
        number = self._engine.ports.busy.get(hashable(port))
        return 0 if number is None else int(self._engine.memory.queue[number])

    def __len__(self) -> int:
        return self._engine.offered - self._engine.delivered - self.lost

    @property
    def capacity(self) -> int:
        return self._engine.memory.buffer

    @property
    def occupancy(self) -> int:
        """The sum of the sizes of all that is held."""
        return self._engine.memory.occupancy

    @property
    def policy(self) -> str:
        return self._engine.policy.label

    @property
    def now(self) -> int:
        """The time that the policy sees. Each `step` adds one; without steps, set it yourself."""
        return self._engine.memory.now

    @now.setter
    def now(self, time: int) -> None:
        self._engine.memory.now = parse_count(time, "now", self.now)

    @property
    def offered(self) -> int:
        """Items, whatever their sizes: offered = delivered + lost + len(buffer)."""
        return self._engine.offered

    @property
    def delivered(self) -> int:
        return self._engine.delivered

    @property
    def refused(self) -> int:
        return self._engine.refused

    @property
    def evicted(self) -> int:
        return self._engine.evicted

    @property
    def lost(self) -> int:
        return self.refused + self.evicted

    def __repr__(self) -> str:
        queues = self._engine.state.queues
        shown = [
            f"{queue[0][0]!r:.30}: {len(queue):,}"
            for queue in islice(queues.values(), _QUEUES_IN_REPR)
        ]
        if len(queues) > len(shown):
            shown.append(f"and {len(queues) - len(shown):,} more")
        return (
            f"<Buffer under {self.policy}: {self.occupancy:,} of {self.capacity:,} used, "
            f"queues {{{', '.join(shown)}}}, {self.delivered:,} delivered, {self.lost:,} lost>"
        )

    def __copy__(self) -> Self:
        """A buffer that goes its own way, with the very same keys and items."""
        engine = self._engine
        shared = [*engine.ports.busy, *engine.ports.idle]
        shared += [each for pair in self.items() + engine.unclaimed for each in pair]
        return self.__deepcopy__({id(each): each for each in shared})

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        other = memo[id(self)] = type(self).__new__(type(self))
        other.__setstate__(copy.deepcopy(self._state(), memo))
        other._file = self._file
        return other

    def __getstate__(self) -> dict[str, Any]:
        state = self._state()
        if self._file:
            state["arguments"]["policy"] = self._file
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = upgraded(state)
        Buffer.__init__(self, **state["arguments"])
        restore(self._engine, state["engine"])
        vars(self).update(state["others"])

    def _state(self) -> dict[str, Any]:
        own = ("_arguments", "_file", "_engine", "_quantum")
        return {
            "format": FORMAT,
            "arguments": self._arguments | {"quantum": self._quantum},
            "engine": snapshot(self._engine, start(**self._arguments)),
            "others": {name: value for name, value in vars(self).items() if name not in own},
        }

    def _queue(self, port: K) -> Any:
        number = self._engine.ports.busy.get(hashable(port))
        return () if number is None else self._engine.state.queues[number]
