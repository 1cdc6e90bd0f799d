"""From packets as they were recorded to packets as a wire brings them to the switch."""

import numpy as np

from pushout.model.traces import PacketTrace, rearranged
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate
from pushout.runtime.notes import warn
from pushout.traffic.reshape import split, spread

PREAMBLE_AND_GAP = 20
CHECKSUM, SHORTEST_FRAME = 4, 64
_SEGMENT_HEADERS = 54  # Ethernet, IPv4 and TCP


def as_ethernet(trace: PacketTrace, mtu: int | None) -> PacketTrace:
    """Whole frames, with header, padding and checksum. `mtu` leaves the checksum out."""
    if trace.framing is None:
        warn(
            f"the lengths in {trace.source.name} are taken for those of Ethernet frames "
            "without their checksum, as Wireshark shows them"
        )
    else:
        trace = rearranged(trace, length=np.maximum(trace.length + trace.framing, 1))
    if mtu is not None:
        trace = split(trace, mtu, _SEGMENT_HEADERS if mtu > 2 * _SEGMENT_HEADERS else 0)
    return rearranged(trace, length=np.maximum(trace.length + CHECKSUM, SHORTEST_FRAME))


def through_link(trace: PacketTrace, rate: int, overhead: int) -> PacketTrace:
    """The packets as one link delivers them, with notes on how that may hide bursts."""
    delivered, capture = spread(trace, rate, overhead), trace.source.capture
    late = int(delivered.time[-1]) - int(trace.time[-1])
    if trace.span and late > trace.span:
        mean = format_rate(8 * trace.bytes * NS_PER_SECOND / trace.span)
        warn(
            f"the traffic averages {mean}, which no link of {format_rate(rate)} carried; "
            f"--ingress-rate delays its end by {format_duration(late)}, and hides its bursts"
        )
    if capture and capture.merges_interfaces:
        warn(
            "--ingress-rate sends all interfaces' packets down one link, which hides bursts that "
            "they make together; give the sum of their speeds, or choose one with --interface"
        )
    return delivered
