"""What the settings mean for each flow: its control, window and class, and when to give up."""

import math
from collections.abc import Sequence

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import ENDLESS, NONE, Flows
from pushout.model.units import format_rate, parse_time
from pushout.network.congestion import BUILT_IN, CongestionControl, Control, RateControl
from pushout.network.congestion.rdma import RDMA
from pushout.network.congestion.settings import SHARED, SHARED_BY_RDMA, RdmaSettings, TcpSettings
from pushout.network.placement import Placement
from pushout.options import InputOptions, NetworkOptions, SwitchOptions
from pushout.runtime.errors import InputError, blaming
from pushout.runtime.notes import warn
from pushout.traffic.classes import classify

_PATIENCE = 1000  # least time-outs that a run waits beyond the time that its bytes need


def assign_controls(
    flows: Flows, asked: Sequence[Control], usual: Int64s
) -> tuple[tuple[Control, ...], Int64s]:
    """A flow's own congestion control wins over its `usual` place among those asked for."""
    if flows.control is None or asked[0].all:
        return tuple(asked), usual
    controls, places = list(asked), []
    for name in flows.controls:
        if name == asked[0].name.lower():
            places.append(0)
        elif name in BUILT_IN:
            places.append(_place_among(controls, BUILT_IN[name]))
        else:
            raise InputError(
                f'{flows.source.name} gives flows the congestion control "{name:.40}", which is '
                f"none of {', '.join(BUILT_IN)}; to override it, add all=true to --senders"
            )
    control = np.where(flows.control == NONE, usual, np.array([*places, 0])[flows.control])
    if others := np.count_nonzero(control >= len(asked)):
        names = " or ".join(each.name for each in controls[len(asked) :])
        warn(
            f"{others:,} of the {len(flows):,} flows use {names}, as {flows.source.name} says; "
            f"to use {' or '.join(each.name for each in asked)} for them too, add all=true to "
            "--senders"
        )
    return tuple(controls), control


def _place_among(controls: list[Control], kind: type[Control]) -> int:
    """A new control is added, with the connection's parameters of the first TCP or RDMA one."""
    by_rate = issubclass(kind, RateControl)
    alike = [
        place for place, each in enumerate(controls) if isinstance(each, RateControl) == by_rate
    ]
    shared = {}
    if alike:
        first = controls[alike[0]]
        if first.all or type(first) is kind:
            return alike[0]
        shared = {key: getattr(first, key) for key in (SHARED_BY_RDMA if by_rate else SHARED)}
    controls.append(kind(**shared))
    return len(controls) - 1


def uses_rdma(controls: Sequence[Control], control: Int64s) -> np.ndarray:
    return np.array([isinstance(each, RateControl) for each in controls])[control]


def note_fixed_rates(controls: Sequence[Control], control: Int64s, line_rate: Int64s) -> None:
    """The default `min_rate` is meant for fast links, and leaves slow ones without any control."""
    for place, each in enumerate(controls):
        if not isinstance(each, RateControl) or isinstance(each, RDMA):
            continue
        least = RdmaSettings.of(each).min_rate
        if fixed := np.count_nonzero((control == place) & (line_rate <= least)):
            warn(
                f"{each.name} cannot slow down {fixed:,} of the {len(control):,} flows, as their "
                f"links are no faster than its min_rate of {format_rate(least)}; lower min_rate "
                "in --senders"
            )


def with_own_windows(
    flows: Flows, controls: tuple[Control, ...], control: Int64s
) -> tuple[tuple[Control, ...], Int64s]:
    """A flow with an initial window of its own gets a copy of its control that starts there."""
    if flows.window is None:
        return controls, control
    own = (flows.window != NONE) & ~uses_rdma(controls, control)
    mss = np.array([each.mss for each in controls])[control[own]]
    segments = np.clip(-(-flows.window[own] // mss), 1, limits.MAX_WINDOW_SEGMENTS)
    kinds, places = np.unique(segments * len(controls) + control[own], return_inverse=True)
    if len(kinds) > limits.MAX_INITIAL_WINDOWS:
        raise InputError(
            f"the flows have {len(kinds):,} different initial windows, past the limit of "
            f"{limits.MAX_INITIAL_WINDOWS:,}; round them"
        )
    copies = [controls[kind % len(controls)]._copy() for kind in kinds]
    for copy, kind in zip(copies, kinds.tolist(), strict=True):
        vars(copy)["window"] = kind // len(controls)
    control[own] = len(controls) + places
    return (*controls, *copies), control


def take_window(flows: Flows, window: InputOptions) -> tuple[np.ndarray, Int64s, Int64s]:
    """Which flows run, and from when until when. The window takes those that start within it."""
    with blaming("start"):
        skipped = parse_time(window.start or 0, "start", least=0)
    with blaming("duration"):
        span = NEVER if window.duration is None else parse_time(window.duration, "duration")
    triggered = (
        np.zeros(len(flows), bool) if flows.triggers is None else flows.triggers.awaited != NONE
    )
    if triggered.all():
        raise InputError(f"every flow of {flows.source.name} waits for a trigger, so none starts")
    origin = int(flows.start[~triggered].min()) + skipped
    start = flows.start - origin
    taken = (flows.size > 0) & (triggered | ((start >= 0) & (start < span)))
    if not (taken & ~triggered).any():
        raise InputError(f"no flow of {flows.source.name} with any bytes starts in that window")
    stop = (
        np.full(len(flows), NEVER) if flows.stop is None else np.minimum(flows.stop - origin, NEVER)
    )
    stop = np.where(flows.size == ENDLESS, np.minimum(stop, span), stop)
    if flows.duration is not None:
        warn("the flows' durations are not used: each sends as fast as its window allows")
    if empty := np.count_nonzero(flows.size == 0):
        warn(f"{empty:,} of the {len(flows):,} flows have no bytes, and are left out")
    return taken, np.maximum(start, 0), stop


def assign_classes(flows: Flows, switch: SwitchOptions, ack_class: int | None) -> Int64s:
    """The class of each flow's data."""
    count = switch.queues.count
    if flows.priority is None and ack_class is not None and switch.class_map is None:
        lowest_other = count - 2 if ack_class == count - 1 else count - 1
        return np.full(len(flows), lowest_other)
    with blaming("classes"):
        classes = classify(flows.priority, len(flows), count, switch.class_map, flows.source)
    return classes.astype(np.int64)


def stopping_time(
    flows: Flows,
    placement: Placement,
    controls: Sequence[Control],
    control: Int64s,
    network: NetworkOptions,
    taken: np.ndarray,
    start: Int64s,
    stop: Int64s,
) -> int:
    """When the run gives up: by default, long after any that makes headway has ended."""
    unbounded = taken & (flows.size == ENDLESS) & (stop == NEVER)
    foreground = taken if flows.background is None else taken & (flows.background == 0)
    if unbounded.any() and not foreground.any() and network.until is None:
        raise InputError(
            f"{flows.source.name} has endless flows and no others to wait for; "
            "say how long they last, such as --duration 10ms"
        )
    speed = placement.line_rate / 8e9
    size = np.minimum(flows.size, speed * np.maximum(stop - start, 0)) * taken
    slowest = placement.ns_per_byte().max(axis=0)
    waited = (foreground if foreground.any() else taken) & ~unbounded
    first_window, timeouts, mss = np.array([_pace_of(each) for each in controls])[control].T
    last = int((start if flows.captured is None else start + flows.captured.duration)[taken].max())
    until = network.until
    if until is None:
        delay = int(placement.topology.delay.max())
        round_trip = max(network.round_trip, 8 * delay)
        # This is enough even if they take turns, and each sends one initial window in a round trip.
        serial = size * (slowest + round_trip / first_window) + round_trip
        spare = _PATIENCE * max(int(timeouts[taken].max()), 100 * delay)
        until = min(_round_up(last + 2 * serial[waited].sum() + spare), limits.MAX_SPAN_NS)
    expected = last + np.bincount(placement.receiver, size * slowest * waited).max()
    packets = _packets_within(min(expected, until), placement, size / mss, mss.min())
    if expected < until:
        packets = max(packets, (size / mss)[waited].sum())
    if packets > limits.MAX_SIMULATED_PACKETS:
        raise InputError(
            f"these flows would send about {round(packets):,} packets, past the limit of "
            f"{limits.MAX_SIMULATED_PACKETS:,}; take a window with --duration, or stop with --until"
        )
    return until


def _packets_within(time: float, placement: Placement, packets: np.ndarray, mss: int) -> float:
    """How many of the flows' packets their senders' links can carry in that time."""
    topology = placement.topology
    host_rate = np.bincount(topology.device[: topology.interfaces], topology.host_rate)
    offered = np.bincount(placement.sender, packets, len(host_rate))
    return float(np.minimum(offered, host_rate / 8e9 * time / mss).sum())


def _pace_of(senders: Control) -> tuple[int, int, int]:
    """The bytes that a flow sends in a round trip, if slowly, its least time-out and its MSS."""
    if isinstance(senders, CongestionControl):
        return senders.window * senders.mss, TcpSettings.of(senders).min_rto, senders.mss
    return senders.mss, RdmaSettings.of(senders).rto, senders.mss


def _round_up(time: float) -> int:
    power = 10 ** int(math.log10(time))
    return int(next(digit * power for digit in (1, 2, 5, 10) if digit * power >= time))
