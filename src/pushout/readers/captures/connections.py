"""A capture's TCP connections as flows."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import Int32s, Int64s, frozen, read_only_view
from pushout.model.conversations import Conversations, spell_addresses
from pushout.model.flows import Flows
from pushout.model.traces import Source
from pushout.model.units import format_duration, format_size
from pushout.readers.captures.addresses import AddressBook
from pushout.readers.captures.fields import NOT_TCP, SYN
from pushout.readers.scanning import wide
from pushout.runtime.errors import InputError
from pushout.runtime.jit import compiled

_WIDEST_WINDOW = 2**26  # a sequence number further off than this belongs to a new connection
_NEXT, _LAST_TIME, _FLOW = range(3)  # what is known of one direction of a connection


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
    first_row, size = np.zeros((2, len(time)), np.int64)
    time, talk, sequence = map(read_only_view, (time, talk, columns["sequence"]))
    count, repeated = _follow(time, talk, sequence, carried, gap, state, first_row, size)
    if not count:
        raise InputError(
            f"{source.name} shows no TCP data between two hosts, so it gives no flows; that takes "
            "the first 54 bytes or more of each frame. Leave out --senders to replay its packets"
        )
    if count > limits.MAX_FLOWS:
        raise InputError(
            f"{source.name} gives {count:,} flows, past the limit of {limits.MAX_FLOWS:,}; "
            "raise --idle-gap, or split it first"
        )
    first_row, size, hosts = first_row[:count], size[:count].copy(), AddressBook(3)
    ends = conversations.words[talk[first_row], :6].reshape(-1, 3)
    sender, destination = hosts.number(ends).reshape(-1, 2).T.astype(np.int64, order="C")

    other = carried == NOT_TCP
    directions = len(np.unique(talk[first_row]))
    notes = [
        f"made {count:,} flows ({format_size(int(size.sum()))}) among {hosts.size:,} hosts from "
        f"{directions:,} directions of TCP connections, split wherever no new data came for over "
        f"{format_duration(gap)} (--idle-gap). Each is taken to have all its bytes ready at its "
        "first packet, to wait for no other flow, and to have links of --rate and --delay",
        f"the flows leave out {int(other.sum()) + source.skipped:,} packets that show no TCP "
        f"between two hosts, and {int((carried == 0).sum()):,} handshakes and acknowledgements. "
        f"They count once the {format_size(repeated)} that came again or out of order",
    ]
    if (missed := int(size.sum() - carried[~other].sum())) > size.sum() // 10:
        notes.append(
            f"by their sequence numbers, the flows hold at least {format_size(missed)} that the "
            "capture does not show"
        )
    source = replace(
        source,
        details={**source.details, "connections": directions, "idle_gap_ns": gap},
        notes=(*source.notes, *(f"{source.name}: {note}" for note in notes)),
    )
    priority = columns.get("priority")
    return Flows(
        *map(frozen, (sender, destination, size, time[first_row] - time[0])),
        priority=None if priority is None else frozen(priority[first_row].astype(np.int64)),
        names=tuple(spell_addresses(hosts.keys)),
        source=source,
    )


@compiled
def _follow(
    time: Int64s,
    talk: Int32s,
    sequence: Int64s,
    carried: Int32s,
    gap: int,
    state: Int64s,
    first_row: Int64s,
    size: Int64s,
) -> tuple[int, int]:
    """Counts each byte of sequence space once, also those that the capture missed.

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
        if fresh <= 0:
            continue
        if state[this, _FLOW] < 0 or time[row] - state[this, _LAST_TIME] > gap:
            state[this, _FLOW], first_row[flows] = flows, row
            flows += 1
        size[state[this, _FLOW]] += fresh
        state[this, _NEXT], state[this, _LAST_TIME] = (number + data) % 2**32, time[row]
    return flows, repeated
