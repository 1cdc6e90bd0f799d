"""What the settings mean for each flow: its control, window and class, and when to give up."""

import math
from typing import Any

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.classes import Classes, classify
from pushout.model.columns import Int64s
from pushout.model.flows import ENDLESS, NONE, Flows
from pushout.model.units import (
    parse_count,
    parse_time,
)
from pushout.network.senders import BUILT_IN, CongestionControl
from pushout.network.senders.base import TRANSPORT
from pushout.network.topology import Topology
from pushout.runtime.errors import InputError

_PATIENCE = 1000  # least time-outs that a run waits beyond the time that its bytes need


def assign_controls(
    flows: Flows, senders: CongestionControl, notes: list[str]
) -> tuple[tuple[CongestionControl, ...], Int64s]:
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
        controls.append(BUILT_IN[name](**{key: getattr(senders, key) for key in TRANSPORT}))
    control = np.array([*places, 0])[flows.control]  # NONE is the last
    if others := np.count_nonzero(control):
        names = " or ".join(each.name for each in controls[1:])
        notes.append(
            f"{others:,} of the {len(flows):,} flows use {names}, as {flows.source.name} says; "
            f"to use {senders.name} for them too, add all=true to --senders"
        )
    return tuple(controls), control


def with_own_windows(
    flows: Flows, controls: tuple[CongestionControl, ...], control: Int64s
) -> tuple[tuple[CongestionControl, ...], Int64s]:
    """A flow with an initial window of its own gets a copy of its control that starts there."""
    if flows.window is None:
        return controls, control
    own = flows.window != NONE
    segments = np.clip(-(-flows.window[own] // controls[0].mss), 1, limits.MAX_WINDOW_SEGMENTS)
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


def take_window(
    flows: Flows, given: dict[str, Any], notes: list[str]
) -> tuple[np.ndarray, Int64s, Int64s]:
    """Which flows run, and from when until when. The window takes those that start within it."""
    skipped = parse_time(given.get("start", 0), "start", least=0)
    span = parse_time(given["duration"], "duration") if "duration" in given else NEVER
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
        notes.append("the flows' durations are not used: each sends as fast as its window allows")
    if empty := np.count_nonzero(flows.size == 0):
        notes.append(f"{empty:,} of the {len(flows):,} flows have no bytes, and are left out")
    return taken, np.maximum(start, 0), stop


def assign_classes(flows: Flows, given: dict[str, Any]) -> tuple[Int64s, Int64s]:
    """Of each flow's data and of its ACKs."""
    count = Classes.of(given).count
    if "ack_class" in given:
        if count == 1:
            raise InputError("--ack-class needs several classes; add --classes 2")
        given["ack_class"] = parse_count(given["ack_class"], "ack_class", 0, count - 1)
    if flows.priority is None and "ack_class" in given and "class_map" not in given:
        data = np.full(len(flows), count - 1 - (given["ack_class"] == count - 1))
    else:
        data = classify(flows.priority, len(flows), given, flows.source).astype(np.int64)
    return data, np.full(len(flows), given["ack_class"]) if "ack_class" in given else data


def stopping_time(
    flows: Flows,
    topology: Topology,
    senders: CongestionControl,
    given: dict[str, Any],
    taken: np.ndarray,
    start: Int64s,
    stop: Int64s,
) -> int:
    """When the run gives up: by default, long after any that makes headway has ended."""
    unbounded = taken & (flows.size == ENDLESS) & (stop == NEVER)
    foreground = taken if flows.background is None else taken & (flows.background == 0)
    if unbounded.any() and not foreground.any() and "until" not in given:
        raise InputError(
            f"{flows.source.name} has endless flows and no others to wait for; "
            "say how long they last, such as --duration 10ms"
        )
    speed = topology.host_rate[flows.sender] / 8e9
    size = np.minimum(flows.size, speed * np.maximum(stop - start, 0)) * taken
    slowest = topology.ns_per_byte(flows.sender, flows.destination).max(axis=0)
    waited = (foreground if foreground.any() else taken) & ~unbounded
    # However they share the links, and even if each sends one initial window in a round trip.
    serial = (
        size * (slowest + 8 * given["delay"] / (senders.window * senders.mss)) + 8 * given["delay"]
    )
    last = int(start[taken].max())
    if "until" in given:
        until = given["until"] = parse_time(given["until"], "until")
    else:
        wait = (
            last
            + 2 * serial[waited].sum()
            + _PATIENCE * max(senders._min_rto, 100 * given["delay"])
        )
        until = min(_round_up(wait), limits.MAX_SPAN_NS)
    busiest = np.bincount(flows.destination, size * slowest * waited).max()
    expected = min(until, last + busiest)
    each_host = np.minimum(
        np.bincount(flows.sender, size, topology.hosts), topology.host_rate / 8e9 * expected
    )
    packets = max(each_host.sum(), size[waited].sum() * (expected < until)) / senders.mss
    if packets > limits.MAX_SIMULATED_PACKETS:
        raise InputError(
            f"these flows would send about {round(packets):,} packets, past the limit of "
            f"{limits.MAX_SIMULATED_PACKETS:,}; take a window with --duration, or stop with --until"
        )
    return until


def _round_up(time: float) -> int:
    power = 10 ** int(math.log10(time))
    return int(next(digit * power for digit in (1, 2, 5, 10) if digit * power >= time))
