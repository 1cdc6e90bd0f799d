"""Traces made from traces: a window, split packets, and timed traffic cut into steps."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int32s, Int64s, chunks, exact_sum, frozen
from pushout.model.limits import MAX_ROWS, MAX_SPAN_NS, MAX_STEP
from pushout.model.traces import PacketTrace, SlottedTrace, Trace, rearranged
from pushout.model.units import NS_PER_SECOND, format_duration, parse_count, parse_duration
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn


def _parse_steps(value: object, what: str) -> int:
    return parse_count(value, f"{what}, in steps,")


def window(trace: Trace, start: int | str | None, duration: int | str | None) -> Any:
    """What arrives in [start, start + duration): steps, or time since the first packet."""
    if (start is None and duration is None) or not len(trace):
        return trace
    if isinstance(trace, SlottedTrace):
        clock, origin, parse = trace.step, 0, _parse_steps
        extent = f"runs from step {clock[0]:,} to step {clock[-1]:,}"
    else:
        clock, origin, parse = trace.time, int(trace.time[0]), parse_duration
        extent = f"lasts {format_duration(trace.span)}"
        if start is not None and origin > trace.origin:
            warn(
                f"{trace.source.name}: --start counts from the first packet that is kept, which "
                f"comes {format_duration(origin - trace.origin)} after the first frame; bursts and "
                "Wireshark count from that frame"
            )

    def first_row_from(moment: int) -> int:
        return len(clock) if moment > int(clock[-1]) else int(np.searchsorted(clock, moment))

    begin = origin + parse(start or 0, "start")
    end = int(clock[-1]) + 1 if duration is None else begin + parse(duration, "duration")
    rows = slice(first_row_from(begin), first_row_from(end))
    if rows.start >= rows.stop:
        raise InputError(f"no packet arrives in that window; {trace.source.name} {extent}")
    if isinstance(trace, SlottedTrace):
        count = None if trace.single else trace.count[rows]
        return _with_rows(trace, trace.step[rows], trace.port[rows], count)
    return rearranged(trace, rows)


def split(trace: PacketTrace, mtu: int, header: int = 0) -> PacketTrace:
    """Each packet longer than `mtu` as full pieces and a remainder, all at its instant.

    Each piece repeats the packet's first `header` bytes.
    """
    if trace.longest <= mtu:
        return trace
    pieces = np.maximum((trace.length - header - 1) // (mtu - header) + 1, 1)
    if (total := exact_sum(pieces)) > MAX_ROWS:
        raise InputError(f"an mtu of {mtu} makes {total:,} packets, past the limit of {MAX_ROWS:,}")
    length = np.full(total, mtu, dtype=np.int32)
    length[np.cumsum(pieces) - 1] = trace.length - (pieces - 1) * (mtu - header)
    return rearranged(trace, repeated(pieces), length=length)


def repeated(times: NDArray[Any]) -> Int32s:
    """Each row's number, so many times."""
    return np.repeat(np.arange(len(times), dtype=np.int32), times)


def spread(trace: PacketTrace, rate: int, overhead: int) -> PacketTrace:
    """As one link delivers them: no packet starts before the one ahead has taken its time."""
    ns_per_byte = Fraction(8 * NS_PER_SECOND, rate)
    longest_wait = (trace.bytes + overhead * len(trace)) * ns_per_byte
    if longest_wait > min(MAX_SPAN_NS, 2**63 - 1 - int(trace.time[-1])):
        raise InputError("at this ingress rate the trace is past the limit of 73 years")
    time, sent, lag = np.empty_like(trace.time), 0, 0
    for part in chunks(len(trace)):
        sizes = trace.length[part].astype(np.int64) + overhead
        ends = sent + np.cumsum(sizes)
        # If the link never idled, each packet would start at `nonstop`; it lags by its idle time.
        nonstop = floor_product(ends - sizes, ns_per_byte)
        lags = np.maximum.accumulate(np.maximum(trace.time[part] - trace.time[0] - nonstop, lag))
        time[part], sent, lag = trace.time[0] + nonstop + lags, ends[-1], lags[-1]
    return rearranged(trace, time=time)


def cut_into_steps(trace: PacketTrace, rate: int, cell: int) -> SlottedTrace:
    """The slotted copy: a step is one cell's time on the wire, and a packet is its cells."""
    steps_per_ns = Fraction(rate, 8 * cell * NS_PER_SECOND)
    if trace.span * steps_per_ns > MAX_STEP:
        raise InputError(
            f"at this rate and cell size the trace has more than the limit of {MAX_STEP:,} steps; "
            "take a window with --start and --duration"
        )
    step, count = np.empty(len(trace), dtype=np.int64), np.empty(len(trace), dtype=np.int64)
    for part in chunks(len(trace)):
        step[part] = floor_product(trace.time[part] - trace.time[0], steps_per_ns)
        count[part] = (trace.length[part] - 1) // cell + 1
    return _with_rows(trace, frozen(step), trace.destination, frozen(count))


def _with_rows(trace: Trace, step: Int64s, port: Int32s, count: Int64s | None) -> SlottedTrace:
    """These rows on the same switch: its ports keep their order, and idle ones stay."""
    slotted = SlottedTrace(step, port, count, ports=len(trace.names), source=trace.source)
    slotted.names = trace.names
    return slotted


def floor_product(values: Int64s, factor: Fraction) -> Int64s:
    """floor(values * factor), exactly, although the product with the numerator may pass 64 bits.

    A float estimate leaves a remainder that is small, so wrapping arithmetic gets it right.
    """
    estimate = (values * float(factor)).astype(np.int64)
    remainder = values * factor.numerator - estimate * factor.denominator
    return estimate + remainder // factor.denominator
