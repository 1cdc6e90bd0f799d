"""From packets as they were recorded to packets as a wire brings them to the switch."""

import numpy as np

from pushout.model.reshape import split, spread
from pushout.model.traces import PacketTrace, rearranged
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate

PREAMBLE_AND_GAP = 20

CHECKSUM, SHORTEST_FRAME = 4, 64
_SEGMENT_HEADERS = 54  # Ethernet, IPv4 and TCP


def as_ethernet(trace: PacketTrace, mtu: int | None) -> PacketTrace:
    """Whole frames, with header, padding and checksum. `mtu` leaves the checksum out."""
    if trace.framing is not None:
        trace = rearranged(trace, length=np.maximum(trace.length + trace.framing, 1))
    if mtu is not None:
        trace = split(trace, mtu, _SEGMENT_HEADERS if mtu > 2 * _SEGMENT_HEADERS else 0)
    return rearranged(trace, length=np.maximum(trace.length + CHECKSUM, SHORTEST_FRAME))


def through_link(trace: PacketTrace, rate: int, overhead: int) -> tuple[PacketTrace, list[str]]:
    """The packets as one link delivers them, and notes on how that may hide bursts."""
    delivered, details, notes = spread(trace, rate, overhead), trace.source.details, []
    late = int(delivered.time[-1]) - int(trace.time[-1])
    if trace.span and late > trace.span:
        mean = format_rate(8 * trace.bytes * NS_PER_SECOND / trace.span)
        notes.append(
            f"the traffic averages {mean}, which no link of {format_rate(rate)} carried; "
            f"--ingress-rate delays its end by {format_duration(late)}, and hides its bursts"
        )
    if len(details.get("interfaces", ())) > 1 and not details.keys() & {
        "chosen_interfaces",
        "copies_dropped",
    }:
        notes.append(
            "--ingress-rate sends all interfaces' packets down one link, which hides bursts that "
            "they make together; give the sum of their speeds, or choose one with --interface"
        )
    return delivered, notes
