"""What may invent bursts: a coarse or bunched clock, and frames that were never on a wire."""

from collections.abc import Iterator

import numpy as np

from pushout.model.traces import PacketTrace
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate

_STRETCHES, _STRETCH = 16, 2**13  # the clock is judged on so many packets, from all over
_COARSE_NS = 10_000
_COARSE_BITS = 2 * 8 * 1514  # A finer step is coarse too if the link carries so much in it.
_RUN = 8  # packets; fewer may come close together by chance
_TIED, _BUNCHED = 0.1, 0.25  # the shares of the packets that are worth a note
_LEAST_RATE, _FASTER = 10**9, 11  # A link is seldom over ten times as fast as the port it feeds.
_LINK_RATES = np.array([25, 40, 50, 100, 200, 400, 800]) * 1e9
_LONGEST_PLAIN, _JUMBO = 1_700, range(8_900, 9_300)  # with room for tags and tunnels
_SPREAD = "--ingress-rate, with the speed of the captured link"


def capture_warnings(
    trace: PacketTrace, port_rate: int = 0, *, split: bool = False, spread: bool = False
) -> list[str]:
    """Notes on the packets as captured, less those that splitting or spreading has answered."""
    source = trace.source
    if not len(trace) or not (source.was_captured or (source.is_table and not source.from_flows)):
        return []
    found: list[str] = []
    if source.was_captured and not (split and spread):
        found += _of_offload(trace, split)
    if not spread and not source.untimed:
        found += _of_clock(trace, port_rate)
    return [f"{trace.source.name}: {note}" for note in found]


def _of_offload(trace: PacketTrace, split: bool) -> Iterator[str]:
    roce = trace.source.capture.longest_roce if trace.source.capture else 0
    if trace.longest <= max(_LONGEST_PLAIN, roce) or trace.longest in _JUMBO:
        return
    count = int(np.count_nonzero(trace.length > max(_LONGEST_PLAIN, roce)))
    unless = "Unless the link has jumbo frames, they" if trace.longest < _JUMBO[0] else "They"
    yield (
        f"{count:,} of its frames {'is' if count == 1 else 'are'} longer than Ethernet's, up to "
        f"{trace.longest:,} B. {unless} come from segmentation offload, and each stands for "
        "packets that took their time on the wire, so sizes and losses come out high; add "
        f"{'' if split else '--mtu 1514 and '}{_SPREAD}"
    )


def _of_clock(trace: PacketTrace, port_rate: int) -> Iterator[str]:
    step = max(len(trace) // _STRETCHES, _STRETCH)
    parts = [slice(first, first + _STRETCH) for first in range(0, len(trace), step)]
    gaps = np.concatenate([np.diff(trace.time[part]) for part in parts])
    if len(gaps) < 2 * _RUN:
        return
    steps, tied = gaps[gaps > 0], float(np.mean(gaps == 0))
    resolution = float(np.gcd.reduce(steps))
    mean = 8 * trace.bytes * NS_PER_SECOND / trace.span if trace.span else 0
    # A table's packets may truly come together, so there all gaps must be whole steps.
    least = float(steps.min()) if len(steps) and trace.source.was_captured else resolution
    carried = resolution * max(port_rate, mean) / NS_PER_SECOND
    if tied >= _TIED and (not len(steps) or least >= _COARSE_NS or carried >= _COARSE_BITS):
        tick = f"steps of {format_duration(least)}" if len(steps) else "one stamp for all"
        yield (
            f"its clock is coarse ({tick}), and {tied:.0%} of the packets have the timestamp of "
            f"the one before. That invents bursts; spread them with {_SPREAD}"
        )
        return
    if not trace.source.was_captured:
        return

    # The least rate at which each run of packets can have come, given the clock's resolution.
    rates = np.concatenate([_run_rates(trace, part, resolution) for part in parts])
    fast = rates[rates > _FASTER * max(port_rate, _LEAST_RATE, mean)]
    if len(fast) < _BUNCHED * len(rates):
        return
    # Hardware stamps show a fast link as a ceiling, just under its speed.
    if (np.abs(fast.max() / _LINK_RATES - 0.96) < 0.06).any():
        return
    yield (
        f"{len(fast) / len(rates):.0%} of the packets come in bunches, at about "
        f"{format_rate(float(f'{np.median(fast):.2g}'))}. Unless the captured link is that fast, "
        "the capturing host's clock stamped them in batches. That invents bursts; spread them "
        f"with {_SPREAD}"
    )


def _run_rates(trace: PacketTrace, part: slice, resolution: float) -> np.ndarray:
    time, sent = trace.time[part], np.cumsum(trace.length[part], dtype=np.int64)
    apart = _RUN - 1
    bits = 8.0 * (sent[apart:] - sent[:-apart])
    rates: np.ndarray = bits * NS_PER_SECOND / (time[apart:] - time[:-apart] + resolution)
    return rates
