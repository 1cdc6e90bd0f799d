"""A capture's TCP connections as flows."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import Int32s, Int64s, frozen, read_only_view
from pushout.model.conversations import Conversations, format_addresses
from pushout.model.flows import Captured, Flows
from pushout.model.traces import Source
from pushout.model.units import format_duration, format_size
from pushout.readers.captures.addresses import AddressBook
from pushout.readers.captures.fields import NOT_TCP, SYN
from pushout.runtime.errors import InputError
from pushout.runtime.jit import compiled
from pushout.runtime.notes import warn
from pushout.runtime.primitives import wide

_UDP_PORTS = {443: " (QUIC)", 4789: " (VXLAN, which --tunnel inner opens)", 4791: " (RoCE)"}
_WIDEST_WINDOW = 2**26  # a sequence number further off than this belongs to a new connection
_MOST_LEFT_OUT = 0.5  # of a capture's bytes, for its flows to stand for it
_NEXT, _LAST_TIME, _FLOW = range(3)  # what is known of one direction of a connection
_FIRST_ROW, _SIZE, _DURATION, _REPEATED, _STALLED = range(5)  # and of a flow
_MOST_REPEATED, _MOST_STALLED = 0.01, 0.1  # of its bytes and its time, for loss not to set its pace


def to_flows(
    columns: dict[str, NDArray[Any]], conversations: Conversations, gap: int, source: Source
) -> Flows:
    """`columns` are in order of time."""
    if source.untimed:
        raise InputError(f"{source.name} has packets without timestamps, so flows have no start")
    time, talk = columns["time"], columns["flow"]
    looped = (conversations.senders == conversations.receivers).all(axis=1)
    carried = np.where(looped[talk], NOT_TCP, columns["carried"])
    state = np.full((len(looped), 3), -1, np.int64)
    found = np.zeros((len(time), 5), np.int64)
    time, talk, sequence = map(read_only_view, (time, talk, columns["sequence"]))
    count, repeated = _follow(time, talk, sequence, carried, gap, state, found)
    other = carried == NOT_TCP
    share, largest = _left_out(columns, conversations, looped, other)
    if not count:
        cause = (
            f"the largest part is {largest}"
            if share > _MOST_LEFT_OUT
            else "its segments carry none"
        )
        raise InputError(
            f"{source.name} shows no TCP data between two hosts, so it gives no flows; {cause}. "
            "Leave out --senders to replay its packets"
        )
    if count > limits.MAX_FLOWS:
        raise InputError(
            f"{source.name} gives {count:,} flows, past the limit of {limits.MAX_FLOWS:,}; "
            "raise --idle-gap, or split it first"
        )
    first_row, size, duration, again, stalled = found[:count].T.copy()
    lossy = (again > _MOST_REPEATED * size) | (stalled > _MOST_STALLED * duration)
    hosts = AddressBook(3)
    ends = conversations.words[talk[first_row], :6].reshape(-1, 3)
    sender, destination = hosts.number(ends).reshape(-1, 2).T.astype(np.int64, order="C")

    directions = len(np.unique(talk[first_row]))
    warn(
        f"{source.name}: made {count:,} flows ({format_size(int(size.sum()))}) among "
        f"{hosts.size:,} hosts from {directions:,} directions of TCP connections, split wherever "
        f"no data came for over {format_duration(gap)} (--idle-gap). Each is taken to wait for no "
        "other flow, and to have links of --rate and --delay"
    )
    warn(
        f"{source.name}: the flows leave out {int(other.sum()) + source.skipped:,} packets that "
        f"show no TCP between two hosts, and {int((carried == 0).sum()):,} handshakes and "
        f"acknowledgements. They count once the {format_size(repeated)} that came again or out of "
        "order"
    )
    if (missed := int(size.sum() - carried[~other].sum())) > size.sum() // 10:
        warn(
            f"{source.name}: by their sequence numbers, the flows hold at least "
            f"{format_size(missed)} that the capture does not show"
        )
    details = {**source.details, "connections": directions, "idle_gap_ns": gap}
    priority = columns.get("priority")
    return Flows(
        *map(frozen, (sender, destination, size, time[first_row] - time[0])),
        priority=None if priority is None else frozen(priority[first_row].astype(np.int64)),
        names=tuple(format_addresses(hosts.keys)),
        source=replace(source, details=details),
        captured=Captured(duration, lossy, _refusal(share, largest)),
    )


def _left_out(
    columns: dict[str, NDArray[Any]],
    conversations: Conversations,
    looped: NDArray[np.bool_],
    other: NDArray[np.bool_],
) -> tuple[float, str]:
    """The share of the capture's bytes that the flows miss, and what its largest part is."""
    if not other.any():
        return 0.0, ""
    length, talk = columns["length"], columns["flow"]
    share = float(length[other].sum(dtype=float) / length.sum(dtype=float))
    largest = int(np.bincount(talk[other], length[other]).argmax())
    _, _, protocol, source_port, port = conversations[largest]
    if protocol == "TCP" and looped[largest]:
        return share, "TCP from a host to itself (loopback)"
    if protocol == "TCP":
        return share, "TCP whose headers are cut short (it takes 54 bytes or more of each frame)"
    if port is None:
        return share, protocol
    if protocol == "UDP" and source_port == 443:  # A download's bytes come from the server.
        return share, f"UDP from port 443{_UDP_PORTS[443]}"
    known = _UDP_PORTS.get(port, "") if protocol == "UDP" else ""
    return share, f"{protocol} to port {port}{known}"


def _refusal(share: float, largest: str) -> str:
    """Why senders cannot stand for the capture, if they cannot."""
    if share <= _MOST_LEFT_OUT:
        return ""
    return (
        f"senders would leave out {min(share, 0.999):.1%} of its bytes, which show no TCP between "
        f"two hosts; the largest part is {largest}. Leave out --senders to replay all its "
        "packets, or filter the capture down to its TCP first"
    )


@compiled(rows=lambda time, *rest: len(time))
def _follow(
    time: Int64s,
    talk: Int32s,
    sequence: Int64s,
    carried: Int32s,
    gap: int,
    state: Int64s,
    found: Int64s,
) -> tuple[int, int]:
    """Counts each byte of sequence space once, also those that the capture missed.

    A pause that ends in a retransmission is a stall, and does not end a flow.
    Returns the number of flows, and the bytes that came behind the furthest seen.
    """
    flows = repeated = 0
    for row in range(len(time)):
        this, data, number = talk[row], wide(carried[row]), sequence[row] & (SYN - 1)
        if data == NOT_TCP:
            continue
        if sequence[row] & SYN:
            number += 1
            if data == 0:
                state[this, _NEXT], state[this, _FLOW] = number, -1
        if data == 0:
            continue
        fresh = (number + data - state[this, _NEXT] + 2**31) % 2**32 - 2**31
        # Anonymised captures may have 0 for every sequence number.
        if state[this, _NEXT] < 0 or abs(fresh - data) > _WIDEST_WINDOW or number == 0:
            fresh = data
        repeated += data - min(max(fresh, 0), data)
        flow, pause = state[this, _FLOW], time[row] - state[this, _LAST_TIME]
        if fresh <= 0:
            if flow >= 0 and data > 1:  # A single byte is a keep-alive.
                found[flow, _REPEATED] += data
                found[flow, _STALLED] += pause
                state[this, _LAST_TIME] = time[row]
            continue
        if flow < 0 or pause > gap:
            flow = state[this, _FLOW] = flows
            found[flow, _FIRST_ROW] = row
            flows += 1
        found[flow, _SIZE] += fresh
        found[flow, _DURATION] = time[row] - time[found[flow, _FIRST_ROW]]
        state[this, _NEXT], state[this, _LAST_TIME] = (number + data) % 2**32, time[row]
    return flows, repeated
