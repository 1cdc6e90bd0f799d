"""Where a port is offered more than it can send: how fast, how deep, and by whom."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.limits import MAX_SPAN_NS
from pushout.model.results import with_notes
from pushout.model.scenario import PacketScenario, Scenario
from pushout.model.traces import PacketTrace, SlottedTrace, Trace
from pushout.model.units import NS_PER_SECOND, parse_count, parse_seed
from pushout.policies.registry import PolicyLike
from pushout.request import Request, prepare, resolve
from pushout.request.replay import replay_scenario
from pushout.runtime.chunks import finish
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.runtime.threads import run_all
from pushout.study.bursts import queues
from pushout.study.bursts.losses import lost_between
from pushout.study.bursts.origins import Origins
from pushout.study.bursts.pauses import count_pauses, list_pauses
from pushout.study.bursts.queues import END, FIRST, HEAD, NEXT, PACKETS, PEAK, TAIL, Unlimited
from pushout.study.bursts.results import Burst, Bursts, Loss, Peak
from pushout.study.comparison import choose_policies, default_policies
from pushout.study.tuning.alpha import for_replay

__all__ = ["Bursts", "bursts"]

DEFAULT_POLICIES = ("lqd", "dt:alpha=1")
MOST_BURSTS = 1000


@with_notes
def bursts(
    trace: Trace | Scenario,
    policies: Iterable[PolicyLike] | None = None,
    *,
    top: int = 10,
    seed: int = 0,
    **settings: Any,
) -> Bursts:
    """The peak rates, and the `top` deepest bursts: a port's busy periods with unlimited memory.

    With a buffer, it also finds what each burst loses under each policy. Senders, flows and frames
    are known for a capture that was read with `detail=True`.
    """
    top, seed = parse_count(top, "top", 1, MOST_BURSTS), parse_seed(seed)
    if isinstance(trace, PacketScenario):
        scenario = prepare(trace, **settings)
    else:
        if settings.get("buffer") is None and settings.get("switch") is None:
            settings["buffer"] = 0
        scenario = prepare_bursts(resolve(trace, settings), seed)
    assert isinstance(scenario, PacketScenario)
    if policies is not None and not scenario.buffer:
        raise InputError("a policy needs a buffer to manage; add one, such as --buffer 128KiB")
    asked = default_policies(scenario.preset, DEFAULT_POLICIES) if policies is None else policies
    chosen = [for_replay(p, scenario, seed) for p in choose_policies(asked) if scenario.buffer]

    switch = Unlimited(scenario, top)
    finish(switch, "Finding bursts", len(scenario.trace))
    order = np.lexsort((switch.deepest[:, FIRST], -switch.deepest[:, PEAK]))
    places = order[switch.deepest[order, PACKETS] > 0].tolist()
    spans = switch.deepest[places][:, [FIRST, NEXT]].tolist()
    losses = run_all([partial(lost_between, scenario, each, seed, spans) for each in chosen])
    labels = [each.label for each in chosen]
    origins = Origins(scenario) if scenario.trace.conversations else None
    found = (
        _burst(scenario, switch, place, origins, dict(zip(labels, lost, strict=True)))
        for place, *lost in zip(places, *(each for _, each in losses), strict=True)
    )
    totals = (
        Loss(label, lost, lost / scenario.offered)
        for label, (lost, _) in zip(labels, losses, strict=True)
    )
    peaks = tuple(_peaks(scenario, switch))
    counts, pauses = (switch.count, switch.waited), tuple(list_pauses(scenario))
    return Bursts(peaks, tuple(found), *counts, tuple(totals), scenario, seed, pauses)


def prepare_bursts(request: Request, seed: int) -> PacketScenario:
    """A capture is read with the details that tell who sent each burst."""
    traffic = request.with_detail().traffic.load(seed)
    if (
        isinstance(traffic, PacketTrace)
        and traffic.framing is not None
        and not traffic.conversations
    ):
        warn("to see who sent each burst, read the capture with detail=True")
    scenario = None if isinstance(traffic, SlottedTrace) else replay_scenario(request, traffic)
    if not isinstance(scenario, PacketScenario):
        raise InputError(
            "bursts needs times and lengths, so it takes neither a slotted table nor "
            "--model slotted"
        )
    wire_bits = 8 * (scenario.offered + scenario.overhead * len(scenario.trace))
    if wire_bits * NS_PER_SECOND // int(scenario.rate.min()) > MAX_SPAN_NS:
        raise InputError("sending the trace may take over the limit of 73 years; check the rate")
    return scenario


def _since_origin(scenario: PacketScenario, row: int) -> int:
    return int(scenario.trace.time[row]) - scenario.origin


def _peaks(scenario: PacketScenario, switch: Unlimited) -> Iterator[Peak]:
    span = scenario.trace.span
    for window, width in enumerate(queues.WINDOWS_NS):
        most: Int64s = switch.most[:, window]
        port = int((most / scenario.rate).argmax())
        yield Peak(
            width,
            scenario.names[port],
            _since_origin(scenario, switch.most_at[port, window]),
            8 * int(most[port]) * NS_PER_SECOND / width,
            8 * int(switch.sent[port]) * NS_PER_SECOND / span if span else None,
            int(scenario.rate[port]),
        )


def _burst(
    scenario: PacketScenario,
    switch: Unlimited,
    place: int,
    origins: Origins | None,
    lost: dict[str, int],
) -> Burst:
    trace, found = scenario.trace, switch.deepest[place].tolist()
    rows, curve = switch.follow(place)
    head, tail = np.searchsorted(rows, np.array([found[HEAD], found[TAIL]], rows.dtype))
    start = _since_origin(scenario, found[FIRST])
    duration = _since_origin(scenario, 0) + found[END] - start
    return Burst(
        port=scenario.names[trace.destination[found[FIRST]]],
        start_ns=start,
        duration_ns=duration,
        packets=found[PACKETS],
        bytes=int(trace.length[rows].sum(dtype=np.int64)),
        peak_queue=found[PEAK],
        peak_ns=_since_origin(scenario, found[TAIL]),
        **(origins.of(rows, slice(head, tail + 1)) if origins else {}),
        lost=lost,
        curve=curve,
        peak_bytes=int(trace.length[rows[head : tail + 1]].sum(dtype=np.int64)),
        pause_frames=count_pauses(scenario, start, duration),
    )
