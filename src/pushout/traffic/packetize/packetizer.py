"""Flows turned into packets. Only those inside the window are ever made."""

import copy
from fractions import Fraction

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.model.flows import Flows
from pushout.model.traces import PacketTrace, Source
from pushout.model.units import NS_PER_SECOND, spell_duration
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task
from pushout.traffic.classes import MAX_MARK
from pushout.traffic.packetize import senders

_CHUNK = 1 << 20
_ROUND_SPANS = [digit * 10**power for power in range(19) for digit in (1, 2, 5)]


def _links(flows: Flows, rate: int) -> tuple[Int64s, Int64s]:
    """The link that each flow takes, and the records that are spread over their durations.

    Each of those has a link to itself, at its own rate, numbered below the senders' links.
    """
    if flows.duration is None:
        return flows.sender, np.empty(0, np.int64)
    at_full_speed = 0 if flows.source.keeps_pace else flows.size * (8 * NS_PER_SECOND / rate)
    spread = np.flatnonzero((flows.size > 0) & (flows.duration > at_full_speed))
    link = flows.sender.copy()
    link[spread] = np.arange(-len(spread), 0)
    return link, spread


class Packetizer:
    """Cuts flows into packets. It holds all senders' states at `now`, which only moves forward."""

    def __init__(self, flows: Flows, rate: int, packet_size: int) -> None:
        self._packet_size = packet_size
        link, spread = _links(flows, rate)
        order = np.lexsort((flows.start, link))
        hosts, destination = np.unique(flows.destination, return_inverse=True)
        self._names = [flows.names[host] if flows.names else host for host in hosts.tolist()]
        self._flows = np.zeros(len(flows), senders.FLOW)
        self._flows["start"] = flows.start[order]
        self._flows["stop"] = senders.MAX_TIME if flows.stop is None else flows.stop[order]
        self._flows["left"] = flows.size[order]
        self._flows["destination"] = destination[order]
        self.has_classes = False
        if flows.priority is not None and flows.priority.max(initial=0) <= MAX_MARK:
            self.has_classes, self._flows["priority"] = True, flows.priority[order]
        counts = np.unique(link, return_counts=True)[1]
        self._senders = np.zeros(len(counts), senders.SENDER)
        self._senders["end"] = np.cumsum(counts)
        self._senders["waiting"] = self._senders["end"] - counts
        self.spread = len(spread)  # how many flows are slower than their sender
        self._set_speed(slice(None), *Fraction(8 * NS_PER_SECOND, rate).as_integer_ratio())
        if flows.duration is not None:
            time, size = flows.duration[spread], flows.size[spread]
            coarse = np.where(np.minimum(time, size) >= 2**42, 20, 0)  # keeps products in 64 bits
            self._set_speed(slice(self.spread), time >> coarse, size >> coarse)
        self.now = 0
        self.skip_to(0)

    def _set_speed(self, which: slice, nanoseconds: Int64s | int, size: Int64s | int) -> None:
        chosen = self._senders[which]
        chosen["whole"], chosen["part"] = np.divmod(nanoseconds, size)
        chosen["parts"] = size

    @property
    def next_time(self) -> int | None:
        """When the next packet leaves, if any is left."""
        time = int(self._senders["clock"].min(initial=senders.MAX_TIME))
        return None if time == senders.MAX_TIME else time

    def skip_to(self, moment: int) -> int:
        """Pass over the packets before this moment, and return their number."""
        self.now = min(moment, 2 * limits.MAX_SPAN_NS)
        packets = done = 0
        with task("Counting packets", total=len(self._senders)) as advance:
            while done < len(self._senders):
                more, through = senders.skip(
                    self._flows, self._senders[done:], self._packet_size, self.now
                )
                packets, done = packets + more, done + through
                advance(through)
        return packets

    def take(self, duration: int | None, source: Source) -> PacketTrace:
        """The packets from now on, for `duration` nanoseconds or to the end."""
        packets = copy.deepcopy(self)._count(duration, source.name)
        time = np.empty(packets, np.int64)
        destination, length = np.empty(packets, np.int32), np.empty(packets, np.int32)
        priority = np.empty(packets if self.has_classes else 0, np.int8)
        heap, ends = np.argsort(self._senders["clock"], kind="stable"), (0, 0)
        with task("Making packets", total=packets) as advance:
            for first in range(0, packets, _CHUNK):
                part = slice(first, first + _CHUNK)
                out = time[part], destination[part], length[part], priority[part]
                ends = senders.emit(self._flows, self._senders, self._packet_size, heap, ends, out)
                advance(len(time[part]))
        columns = frozen(time), frozen(destination), frozen(length)
        marks = frozen(priority) if self.has_classes else None
        return PacketTrace(*columns, names=self._names, source=source, priority=marks)

    def _count(self, duration: int | None, name: str) -> int:
        """Looks ever further ahead, so that a refusal is quick and can name a window that fits."""
        begin, packets, fitting = self.now, 0, 0
        longest = min(limits.MAX_SPAN_NS if duration is None else duration, limits.MAX_SPAN_NS)
        for span in (*(span for span in _ROUND_SPANS if span < longest), longest):
            more = self.skip_to(begin + span)
            if packets + more > limits.MAX_FLOW_PACKETS:
                raise InputError(
                    f"{name} makes more than the limit of {limits.MAX_FLOW_PACKETS:,} packets; "
                    f"take a window with --start and --duration ({spell_duration(fitting)} from "
                    f"this start makes {packets:,})"
                )
            packets, fitting = packets + more, span
            if self.next_time is None:
                break
        if longest == limits.MAX_SPAN_NS and self.next_time is not None:
            raise InputError(f"{name} lasts more than the limit of 73 years; check the rate")
        return packets
