"""Compiled loops that cut flows into packets.

A sender has one link. Its flows take turns, a packet each, and a new flow joins at the back.
Between calls, a sender's `clock` is the time of its next packet (or MAX_TIME), and that packet
belongs to the flow after `last` in the sender's ring.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.runtime.jit import compiled, inlined

MAX_TIME = 2**63 - 1  # later than any clock, even one that has run past the limit of a trace

FLOW = np.dtype(
    [(name, np.int64) for name in ("start", "stop", "left", "next")]
    + [(name, np.int32) for name in ("destination", "priority")]
)
# Flows `waiting` to `end` have yet to start. A byte takes `whole + part / parts` nanoseconds, and
# `fraction` is the clock's part below a nanosecond, in the same parts.
_STATE = ("clock", "fraction", "waiting", "end", "last", "active")
SENDER = np.dtype([(name, np.int64) for name in (*_STATE, "whole", "part", "parts")])

Records = NDArray[np.void]

_WORK_PER_CALL = 1 << 22


@inlined
def _settle(flows: Records, sender: Any) -> None:
    """Let in the flows that have started and drop those that are over, until one can send."""
    while sender.active or sender.waiting < sender.end:
        if not sender.active and flows[sender.waiting].start > sender.clock:
            sender.clock, sender.fraction = flows[sender.waiting].start, 0
        while sender.waiting < sender.end and flows[sender.waiting].start <= sender.clock:
            new = sender.waiting
            behind = sender.last if sender.active else new
            flows[new].next = flows[behind].next
            flows[behind].next = new
            sender.last = new
            sender.waiting += 1
            sender.active += 1
        head = flows[flows[sender.last].next]
        if head.left and head.stop > sender.clock:
            return
        flows[sender.last].next = head.next
        sender.active -= 1
    sender.clock = MAX_TIME


@inlined
def _spend(sender: Any, packets: int, length: int) -> None:
    whole, part = divmod(length * sender.part, sender.parts)
    carry, sender.fraction = divmod(sender.fraction + packets * part, sender.parts)
    sender.clock += packets * (length * sender.whole + whole) + carry


@inlined
def _send(flows: Records, sender: Any, packet_size: int) -> tuple[int, int, int]:
    """Send one packet, and return its destination, length and class."""
    sender.last = flows[sender.last].next
    flow = flows[sender.last]
    length = min(flow.left, packet_size)
    flow.left -= length
    _spend(sender, 1, length)
    _settle(flows, sender)
    return flow.destination, length, flow.priority


@inlined
def _skip_rounds(flows: Records, sender: Any, packet_size: int, until: int) -> int:
    """Play at once the whole rounds in which no flow starts or ends; return their packets."""
    if sender.waiting < sender.end:
        until = min(until, flows[sender.waiting].start)
    rounds = min(2**40, 2**62 // sender.parts) // sender.active  # keeps products in 64 bits
    flow = flows[sender.last]
    for _ in range(sender.active):
        rounds = min(rounds, (flow.left - 1) // packet_size)
        until = min(until, flow.stop)
        flow = flows[flow.next]
    if rounds <= 0:
        return 0
    packet_time = packet_size * sender.whole + packet_size * sender.part // sender.parts + 1
    rounds = min(rounds, (until - sender.clock - 1) // packet_time // sender.active)
    if rounds <= 0:
        return 0
    for _ in range(sender.active):
        flow.left -= rounds * packet_size
        flow = flows[flow.next]
    packets: int = rounds * sender.active
    _spend(sender, packets, packet_size)
    return packets


def _packets_left(flows: Records, senders: Records, packet_size: int, until: int) -> float:
    """At most, in flows that have started by then. Most are skipped in whole rounds."""
    return float((flows["left"][flows["start"] < until] / packet_size + 1).sum())


@compiled(rows=_packets_left)
def skip(flows: Records, senders: Records, packet_size: int, until: int) -> tuple[int, int]:
    """Count off the packets before `until`. Return them, and how many senders got there."""
    packets = work = 0
    for index in range(len(senders)):
        sender = senders[index]
        _settle(flows, sender)
        while sender.clock < until:
            if work > _WORK_PER_CALL:
                return packets, index
            work += sender.active
            packets += _skip_rounds(flows, sender, packet_size, until)
            for _ in range(sender.active):
                if sender.clock < until:
                    _send(flows, sender, packet_size)
                    packets += 1
    return packets, len(senders)


@inlined
def _goes_first(senders: Records, one: int, other: int) -> bool:
    mine, theirs = senders[one].clock, senders[other].clock
    return bool(mine < theirs or (mine == theirs and one < other))


@compiled(rows=lambda *arguments: 3 * len(arguments[-1][0]))
def emit(
    flows: Records,
    senders: Records,
    packet_size: int,
    heap: NDArray[np.int64],
    ends: tuple[int, int],
    out: tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32], NDArray[np.int8]],
) -> tuple[int, int]:
    """Fill `out` with the next packets in time order, and return the new `ends`.

    `heap[:size]` ranks the senders at work by their clocks, and `heap[waiting:]` lists in order
    those yet to begin. So millions of short records cost no more than the few that overlap.
    """
    time, destination, length, priority = out  # the last is empty if flows have no classes
    size, waiting = ends
    for packet in range(len(time)):
        if waiting < len(heap) and (not size or _goes_first(senders, heap[waiting], heap[0])):
            new, at = heap[waiting], size
            while at:
                heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
            heap[0], size, waiting = new, size + 1, waiting + 1
        top = heap[0]
        time[packet] = senders[top].clock
        destination[packet], length[packet], mark = _send(flows, senders[top], packet_size)
        if len(priority):
            priority[packet] = mark
        if senders[top].clock == MAX_TIME:
            size -= 1
            top = heap[size]
        at, child = 0, 1
        while child < size:
            if child + 1 < size and _goes_first(senders, heap[child + 1], heap[child]):
                child += 1
            if _goes_first(senders, top, heap[child]):
                break
            heap[at] = heap[child]
            at, child = child, 2 * child + 1
        heap[at] = top
    return size, waiting
