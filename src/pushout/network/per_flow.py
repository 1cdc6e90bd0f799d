"""What the settings mean for each flow: its control, window and class, and when to give up."""

import math
from collections.abc import Sequence

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import ENDLESS, NONE, Flows
from pushout.model.units import parse_time
from pushout.network.congestion import BUILT_IN, CongestionControl, Control, RateControl
from pushout.network.congestion.settings import SHARED, SHARED_BY_RDMA, RdmaSettings, TcpSettings
from pushout.network.placement import Placement
from pushout.options import InputOptions, NetworkOptions, SwitchOptions
from pushout.runtime.errors import InputError, blaming
from pushout.runtime.notes import warn
from pushout.traffic.classes import classify

_PATIENCE = 1000  # least time-outs that a run waits beyond the time that its bytes need


def assign_controls(flows: Flows, senders: Control) -> tuple[tuple[Control, ...], Int64s]:
    """A flow's own congestion control wins, and shares the connection's parameters."""
    if flows.control is None or senders.all:
        return (senders,), np.zeros(len(flows), dtype=np.int64)
    controls, places = [senders], []
    for name in flows.controls:
        if name == senders.name.lower():
            places.append(0)
            continue
        if name not in BUILT_IN:
            raise InputError(
                f'{flows.source.name} gives flows the congestion control "{name:.40}", which is '
                f"none of {', '.join(BUILT_IN)}; to override it, add all=true to --senders"
            )
        places.append(len(controls))
        controls.append(_beside(senders, BUILT_IN[name]))
    control = np.array([*places, 0])[flows.control]  # NONE is the last
    if others := np.count_nonzero(control):
        names = " or ".join(each.name for each in controls[1:])
        warn(
            f"{others:,} of the {len(flows):,} flows use {names}, as {flows.source.name} says; "
            f"to use {senders.name} for them too, add all=true to --senders"
        )
    return tuple(controls), control


def _beside(senders: Control, kind: type[Control]) -> Control:
    by_rate = issubclass(kind, RateControl)
    if by_rate != isinstance(senders, RateControl):
        return kind()
    return kind(**{key: getattr(senders, key) for key in (SHARED_BY_RDMA if by_rate else SHARED)})


def uses_rdma(controls: Sequence[Control], control: Int64s) -> np.ndarray:
    return np.array([isinstance(each, RateControl) for each in controls])[control]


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
    if not taken.any():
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


def assign_classes(
    flows: Flows, switch: SwitchOptions, ack_class: int | None
) -> tuple[Int64s, Int64s]:
    """The class of each flow's data, and that of its ACKs."""
    count = switch.queues.count
    if flows.priority is None and ack_class is not None and switch.class_map is None:
        lowest_other = count - 2 if ack_class == count - 1 else count - 1
        data = np.full(len(flows), lowest_other)
    else:
        with blaming("classes"):
            classes = classify(flows.priority, len(flows), count, switch.class_map, flows.source)
        data = classes.astype(np.int64)
    return data, data if ack_class is None else np.full(len(flows), ack_class)


def stopping_time(
    flows: Flows,
    placement: Placement,
    senders: Control,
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
    topology, sender, receiver = placement.topology, placement.sender, placement.receiver
    speed = placement.line_rate / 8e9
    size = np.minimum(flows.size, speed * np.maximum(stop - start, 0)) * taken
    slowest = placement.ns_per_byte().max(axis=0)
    waited = (foreground if foreground.any() else taken) & ~unbounded
    # This is enough even if they take turns, and each sends one initial window in a round trip.
    round_trip = max(network.round_trip, 8 * (delay := int(topology.delay.max())))
    first_window, timeout = _pace_of(senders)
    serial = size * (slowest + round_trip / first_window) + round_trip
    last = int((start if flows.captured is None else start + flows.captured.duration)[taken].max())
    if network.until is not None:
        until = network.until
    else:
        wait = last + 2 * serial[waited].sum() + _PATIENCE * max(timeout, 100 * delay)
        until = min(_round_up(wait), limits.MAX_SPAN_NS)
    busiest = np.bincount(receiver, size * slowest * waited).max()
    expected = min(until, last + busiest)
    host_rate = np.bincount(topology.device[: topology.interfaces], topology.host_rate)
    each_host = np.minimum(np.bincount(sender, size, len(host_rate)), host_rate / 8e9 * expected)
    packets = max(each_host.sum(), size[waited].sum() if expected < until else 0) / senders.mss
    if packets > limits.MAX_SIMULATED_PACKETS:
        raise InputError(
            f"these flows would send about {round(packets):,} packets, past the limit of "
            f"{limits.MAX_SIMULATED_PACKETS:,}; take a window with --duration, or stop with --until"
        )
    return until


def _pace_of(senders: Control) -> tuple[int, int]:
    """The bytes that a flow sends in a round trip, if slowly, and its least time-out."""
    if isinstance(senders, CongestionControl):
        return senders.window * senders.mss, TcpSettings.of(senders).min_rto
    return senders.mss, RdmaSettings.of(senders).rto


def _round_up(time: float) -> int:
    power = 10 ** int(math.log10(time))
    return int(next(digit * power for digit in (1, 2, 5, 10) if digit * power >= time))
