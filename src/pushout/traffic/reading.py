"""One sentence on how an input was read, with which a command opens."""

from pushout.model.flows import Flows
from pushout.model.traces import SlottedTrace, Source, Trace
from pushout.model.units import NS_PER_SECOND, format_count, format_duration, format_rate

_FLOWS_FOR_A_RATE = 100  # The starts of fewer say little about the load that they offer.


def describe_reading(traffic: Trace | Flows) -> str:
    source = traffic.source
    kind = source.read_as or f"a flow file ({source.format})"
    return f"Read {source.name}{source.and_others} as {kind}{_columns(source)}: {_amount(traffic)}."


def _columns(source: Source) -> str:
    if not source.columns:
        return ""
    *others, last = source.columns
    return f", from {', '.join(others)} and {last}"


def _amount(traffic: Trace | Flows) -> str:
    if isinstance(traffic, SlottedTrace):
        steps = int(traffic.step[-1] - traffic.step[0]) + 1
        mean = f"a mean of {traffic.packets / steps:,.4g} a step"
        return (
            f"{format_count(traffic.packets, 'packet')} over {format_count(steps, 'step')}, {mean}"
        )
    size = format_count(traffic.bytes, "byte")
    if not isinstance(traffic, Flows):
        timed = len(traffic) and not traffic.source.untimed
        return size + _over(traffic.bytes, traffic.span) if timed else size
    duration = traffic.captured.duration if traffic.captured else traffic.duration
    if duration is not None:
        ends = (traffic.start + duration)[traffic.size > 0]
        return size + _over(traffic.bytes, int(ends.max(initial=0) - traffic.start.min()))
    flows = f"{size} in {format_count(len(traffic), 'flow')}"
    if traffic.endless:
        return f"{flows}, besides the bytes of those that never end"
    span = int(traffic.start.max() - traffic.start.min())
    if span and len(traffic) < _FLOWS_FOR_A_RATE:
        return f"{flows}, starting over {format_duration(span)}"
    return f"{flows}, starting{_over(traffic.bytes, span)}"


def _over(size: int, span: int) -> str:
    if span <= 0:
        return " at one instant"
    return (
        f" over {format_duration(span)}, a mean of {format_rate(8 * size * NS_PER_SECOND / span)}"
    )
