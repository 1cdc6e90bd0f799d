"""A program's keys as the port numbers that a policy sees, in the order that a trace gives them."""

from collections import OrderedDict
from collections.abc import Hashable, Iterable, KeysView, Set
from numbers import Integral
from typing import Any

from pushout.model.limits import MAX_PORTS
from pushout.model.units import parse_count
from pushout.runtime.errors import InputError

FIRST_NAME = 2**64  # whole numbers below this are their own ports
_IDLE_NAMES = 256
_NAME = (str, bytes, tuple)
_WHOLE = (int, Integral)  # `int` is far quicker to recognise


class Ports:
    """There are as many ports as keys. Names come after numbers, by first appearance."""

    def __init__(self) -> None:
        self.busy: dict[Any, int] = {}
        self.idle: OrderedDict[Any, int] = OrderedDict()  # the longest idle first
        self.fresh = FIRST_NAME

    def open(self, key: Any) -> int:
        port = self.idle.pop(key, None)
        self.busy[key] = port = self.assign(key) if port is None else port
        return port

    def assign(self, key: Any) -> int:
        if isinstance(key, _WHOLE) and 0 <= int(key) < FIRST_NAME:
            return int(key)
        self.fresh += 1
        return self.fresh

    def close(self, key: Any) -> None:
        """A name keeps its place in ties for a while. An object is not kept alive for that."""
        port = self.busy.pop(key)
        if isinstance(key, _NAME):
            self.idle[key] = port
            if len(self.idle) > _IDLE_NAMES:
                self.idle.popitem(last=False)


class CountedPorts(Ports):
    """There are `count` ports. A key keeps its port while idle, unless a new key finds no other."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self.count, self.used, self.fresh = count, bytearray(count), 0

    def assign(self, key: Any) -> int:
        if isinstance(key, Integral) and 0 <= (own := int(key)) < self.count and not self.used[own]:
            self.used[own] = True
            return own
        if (unused := self.used.find(0, self.fresh)) >= 0:
            self.used[unused], self.fresh = True, unused
            return unused
        self.fresh = self.count
        if not self.idle:
            raise InputError(
                f"there is no port for {key!r:.60}: all {self.count:,} hold items; raise ports="
            )
        return self.idle.popitem(last=False)[1]

    def close(self, key: Any) -> None:
        self.idle[key] = self.busy.pop(key)


class ListedPorts(CountedPorts):
    """These keys, in this order, and no others."""

    def __init__(self, keys: tuple[Hashable, ...]) -> None:
        super().__init__(parse_count(len(keys), "the number of ports", 1, MAX_PORTS))
        for port, key in enumerate(keys):
            if self.idle.setdefault(hashable(key), port) != port:
                raise InputError(f"ports lists {key!r:.60} twice")

    def assign(self, key: Any) -> int:
        raise InputError(f"port {key!r:.60} is not one of the {self.count:,} that ports= lists")


def hashable(key: Any) -> Any:
    try:
        hash(key)
    except TypeError as error:
        raise InputError(f"port is {key!r:.60}; expected a hashable key ({error})") from None
    return key


def parse_ports(ports: int | Iterable[Hashable] | None) -> int | tuple[Hashable, ...] | None:
    if ports is None:
        return None
    if isinstance(ports, Set) and not isinstance(ports, KeysView):
        raise InputError("ports is a set, but their order breaks ties; give a list")
    if isinstance(ports, Iterable) and not isinstance(ports, str | bytes):
        return tuple(ports)
    return parse_count(ports, "ports", 1, MAX_PORTS)


def make_ports(ports: int | tuple[Hashable, ...] | None) -> Ports:
    if ports is None:
        return Ports()
    return CountedPorts(ports) if isinstance(ports, int) else ListedPorts(ports)
