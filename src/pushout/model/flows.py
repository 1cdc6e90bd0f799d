"""Transfers between hosts: traffic that is paced into packets, or run with senders that react."""

import dataclasses
import re
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pushout.model import columns, limits
from pushout.model.columns import Int64s, Name, frozen
from pushout.model.traces import Source
from pushout.runtime.errors import InputError

NONE = -1  # in an optional column: this flow has no such thing
ENDLESS = 10**18  # the size of a flow that sends for as long as the run lasts

PACKET_SIZE = 1500  # of a flow that is paced, unless given
_MOST = 2**63 - 1


class Triggers(NamedTuple):
    """Flows that wait for others. Triggers are numbered from 0, and NONE is no trigger."""

    awaited: Int64s  # the flow starts when this trigger has fired `firings` times
    firings: Int64s
    on_sent: Int64s  # fired when the flow's last byte is acknowledged
    on_received: Int64s  # fired when its receiver has every byte


class Captured(NamedTuple):
    """What a capture showed of the flows that were made from it."""

    duration: Int64s  # from each flow's first new byte to its last
    lossy: np.ndarray  # whether losses may have set its pace
    left_out: str  # If the flows miss most of the capture's bytes, this says why.


@dataclasses.dataclass(frozen=True, eq=False, init=False, repr=False)
class Flows:
    """From `start[i]`, in nanoseconds, host `sender[i]` sends `size[i]` bytes to `destination[i]`.

    Flows are checked when made, keep their order, and never change afterwards. Hosts that are
    numbers keep them. Others are numbered in the order of their names, and host `n` is `names[n]`.
    `control` may likewise be given as names. Queries and triggers are renumbered without gaps.
    """

    sender: Int64s
    destination: Int64s
    size: Int64s  # perhaps 0, or ENDLESS, which makes the flow background
    start: Int64s
    stop: Int64s | None  # nothing new is sent from then on
    duration: Int64s | None  # of a flow record, over which its bytes are paced
    control: Int64s | None  # the congestion control, as a place in `controls`, or NONE
    priority: Int64s | None  # the class; 0 is the highest
    query: Int64s | None  # the query that the flow answers, numbered from 0, or NONE
    background: Int64s | None  # 1 for a flow that is neither waited for nor measured
    window: Int64s | None  # bytes in the initial window, or NONE for the senders' usual one
    triggers: Triggers | None
    captured: Captured | None
    controls: tuple[str, ...]
    names: tuple[str, ...] | None
    source: Source

    def __init__(
        self,
        sender: ArrayLike,
        destination: ArrayLike,
        size: ArrayLike,
        start: ArrayLike,
        stop: ArrayLike | None = None,
        *,
        duration: ArrayLike | None = None,
        control: ArrayLike | None = None,
        priority: ArrayLike | None = None,
        query: ArrayLike | None = None,
        background: ArrayLike | None = None,
        window: ArrayLike | None = None,
        triggers: Triggers | None = None,
        controls: Sequence[str] = (),
        names: Sequence[str] | None = None,
        source: Source | None = None,
        captured: Captured | None = None,
    ) -> None:
        sizes = _sizes(size)
        column = partial(_column, len(sizes))
        if names is None:
            sender, destination, names = _numbered_hosts(sender, destination)
        if control is not None and not controls:
            control, controls = _numbered_controls(control)
        last_host = _MOST if names is None else len(names) - 1
        background = column(background, "background", 0, 1)
        if (endless := sizes == ENDLESS).any():
            background = frozen(endless | (np.int64(0) if background is None else background))
        queries = column(query, "query", NONE, _MOST)
        vars(self).update(
            sender=column(sender, "sender", 0, last_host),
            destination=column(destination, "destination", 0, last_host),
            size=sizes,
            start=column(start, "start", 0, limits.MAX_SPAN_NS),
            stop=column(stop, "stop", 0, _MOST),
            duration=column(duration, "duration", 0, limits.MAX_SPAN_NS),
            control=column(control, "control", NONE, len(controls) - 1),
            priority=column(priority, "priority", 0, _MOST),
            query=None if queries is None else _without_gaps(queries),
            background=background,
            window=column(window, "window", NONE, limits.MAX_FLOW_BYTES),
            triggers=None if triggers is None else _checked_triggers(triggers, len(sizes)),
            captured=captured,
            controls=tuple(controls),
            names=None if names is None else tuple(map(str, names)),
            source=source or Source(),
        )

    @cached_property
    def endless(self) -> int:
        """The number of endless flows."""
        return int(np.count_nonzero(self.size == ENDLESS))

    @cached_property
    def bytes(self) -> int:
        """The total size of the flows that end."""
        return columns.exact_sum(self.size) - self.endless * ENDLESS

    def __len__(self) -> int:
        return len(self.size)

    def __repr__(self) -> str:
        endless = f" ({self.endless:,} endless)" if self.endless else ""
        hosts = len(np.union1d(self.sender, self.destination))
        return f"<Flows: {len(self):,} flows{endless}, {self.bytes:,} bytes, {hosts:,} hosts>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Through the constructor: compiled code expects the read-only arrays that it makes."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return partial(Flows, **fields), ()


def number_hosts(names: Sequence[Name]) -> tuple[Int64s, tuple[str, ...] | None]:
    """Each name's host, and the hosts' names unless all are numbers."""
    texts = list(map(str, names))
    if all(text.isdecimal() and len(text) < 19 for text in texts):
        return np.array(list(map(int, texts)), dtype=np.int64), None
    return in_natural_order(texts)


def in_natural_order(names: Sequence[str]) -> tuple[Int64s, tuple[str, ...]]:
    """Each name's place, and the distinct names, in the order that has h2 before h10."""
    ordered = sorted(set(names), key=lambda name: (re.sub(r"\d+", _padded, name), name))
    place = {name: index for index, name in enumerate(ordered)}
    return np.array([place[name] for name in names], dtype=np.int64), tuple(ordered)


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)


def _column(rows: int, values: ArrayLike | None, what: str, least: int, most: int) -> Any:
    if values is None and what not in ("sender", "destination", "start"):
        return None
    array = columns.as_column(values, what)  # type: ignore[arg-type]
    if len(array) != rows:
        raise InputError(
            f"columns must be equally long, but size has {rows:,} and {what} {len(array):,}"
        )
    flags = array.dtype == np.bool_
    numbers = array.view(np.uint8) if flags else columns.nanoseconds(array)
    return columns.integers(numbers, what, least, most)


def _sizes(size: ArrayLike) -> Int64s:
    array = columns.as_column(size, "size")
    if len(array) > limits.MAX_FLOWS:
        raise InputError(f"{len(array):,} flows are past the limit of {limits.MAX_FLOWS:,}")
    sizes: Int64s = columns.integers(array, "size", 0, _MOST)
    if (large := (sizes > limits.MAX_FLOW_BYTES) & (sizes != ENDLESS)).any():
        raise InputError(
            f"size[{large.argmax()}] is {sizes[large][0]}; expected at most the limit of "
            f"{limits.MAX_FLOW_BYTES:,}"
        )
    return sizes


def _numbered_hosts(
    sender: ArrayLike, destination: ArrayLike
) -> tuple[ArrayLike, ArrayLike, tuple[str, ...] | None]:
    ends = columns.as_column(sender, "sender"), columns.as_column(destination, "destination")
    if all(end.dtype.kind in "iuf" for end in ends):
        return *ends, None
    senders, sending = columns.encode(ends[0].astype(object), "sender", None)
    destinations, receiving = columns.encode(ends[1].astype(object), "destination", None)
    host, names = number_hosts(sending + receiving)
    return host[senders], host[len(sending) :][destinations], names


def _numbered_controls(control: ArrayLike) -> tuple[ArrayLike, tuple[str, ...]]:
    array = columns.as_column(control, "control")
    if array.dtype.kind in "iu":
        return array, ()
    places = {"": NONE}
    named = (str(name or "").strip().lower() for name in array.tolist())
    return [places.setdefault(name, len(places) - 1) for name in named], tuple(places)[1:]


def _without_gaps(numbers: Int64s) -> Int64s:
    ordered = np.sort(numbers[numbers != NONE])  # `np.unique` is many times slower.
    used = ordered[np.diff(ordered, prepend=NONE) > 0]
    if not len(used) or used[-1] == len(used) - 1:
        return frozen(numbers)
    return frozen(np.where(numbers == NONE, NONE, np.searchsorted(used, numbers)))


def _checked_triggers(triggers: Triggers, rows: int) -> Triggers:
    awaited, firings, on_sent, on_received = (
        _column(rows, values, what, NONE, _MOST)
        for values, what in zip(triggers, Triggers._fields, strict=True)
    )
    if (unset := (awaited != NONE) & (firings < 1)).any():
        raise InputError(f"firings[{unset.argmax()}] is {firings[unset][0]}; expected at least 1")
    awaited, on_sent, on_received = _without_gaps(np.stack([awaited, on_sent, on_received]))
    return Triggers(awaited, firings, on_sent, on_received)
