"""From a request to a scenario for senders that react."""

from dataclasses import replace
from typing import Any

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.flows import Flows
from pushout.model.sonic import SonicSwitch
from pushout.network.captured import with_idle_gap, write_intervals
from pushout.network.congestion import Control, parse_senders
from pushout.network.lossless.settings import Lossless
from pushout.network.mixing import check_mix, controls_and_classes
from pushout.network.per_flow import (
    note_fixed_rates,
    stopping_time,
    take_window,
    uses_rdma,
    with_own_windows,
)
from pushout.network.placement import Placement, place_hosts
from pushout.network.scenario import NetworkScenario
from pushout.options.pfc import Pfc
from pushout.options.switch import ETHERNET
from pushout.request import Request, resolve
from pushout.runtime.errors import InputError, blaming
from pushout.runtime.notes import collecting, pass_on, warn
from pushout.traffic.wire import CHECKSUM, PREAMBLE_AND_GAP


def prepare_network(flows: Any, seed: int = 0, /, **options: Any) -> NetworkScenario:
    """The scenario of some flows and options. `seed` draws a workload."""
    request = with_idle_gap(resolve(flows, {"senders": "dctcp"} | options))
    return network_scenario(request, request.traffic.load(seed), senders_of(request))


def senders_of(request: Request) -> Control:
    assert request.network
    with blaming("senders"):
        return parse_senders(request.network.senders)


def network_scenario(request: Request, flows: Any, senders: Control) -> NetworkScenario:
    """`flows` and `senders` are the request's, which a caller loads once for many scenarios."""
    with collecting() as notes:
        pass_on((*request.notes, *flows.source.notes))
        scenario = _scenario(request, flows, senders)
    return replace(scenario, notes=tuple(notes), inputs=request.inputs)


def _scenario(request: Request, flows: Flows, senders: Control) -> NetworkScenario:
    switch, network = request.switch, request.network
    assert network and switch.rate
    if not len(flows):
        raise InputError(f"{flows.source.name} holds no flow")
    if request.input.packet_size and not flows.source.packet_size:
        raise InputError(
            "--packet-size is for replay and not for --senders; set the segment, as in "
            "--senders dctcp:mss=8960",
            "packet_size",
        )
    if flows.captured and flows.captured.left_out:
        raise InputError(f"{flows.source.name}: {flows.captured.left_out}")
    placement = place_hosts(flows, switch, network)
    cell = switch.cell or 1
    overhead = CHECKSUM + PREAMBLE_AND_GAP if switch.overhead == ETHERNET else int(switch.overhead)
    controls, control, priority = controls_and_classes(flows, senders, switch, network)
    controls, control = with_own_windows(flows, controls, control)
    is_rdma = uses_rdma(controls, control)
    taken, start, stop = take_window(flows, request.input)
    ack_priority = priority if network.ack_class is None else np.full(len(flows), network.ack_class)
    until = stopping_time(flows, placement, controls, control, network, taken, start, stop)
    full_packet = max(each.mss + each.header for each in controls)
    round_length = int(placement.topology.delay.min())
    write_interval = write_intervals(flows, placement, controls, is_rdma, network.round_trip)
    note_fixed_rates(controls, control, placement.line_rate)
    return NetworkScenario(
        flows=flows,
        placement=placement,
        buffer=switch.buffer_in_bytes(int(placement.topology.port_rate.max()), cell, full_packet),
        classes=switch.queues,
        jitter=network.jitter,
        until=-(-until // round_length) * round_length,
        ecn=network.ecn,
        lossless=_lossless(request, placement, is_rdma, priority, ack_priority),
        cell=cell,
        overhead=overhead,
        descriptor=switch.descriptor,
        controls=controls,
        control=control,
        taken=taken,
        start=start,
        stop=stop,
        priority=priority,
        ack_priority=ack_priority,
        write_interval=write_interval,
        preset=switch.switch,
        settings=request.record() | {"senders": senders.label, "cell": cell, "overhead": overhead},
    )


def _lossless(
    request: Request, placement: Placement, is_rdma: np.ndarray, data: Int64s, acks: Int64s
) -> Lossless | None:
    """Unless they are named, the lossless classes are those of RDMA, or else all in use."""
    assert request.network
    pfc = request.network.pfc
    asks_for_mix = request.network.lossy_senders is not None
    if not (is_rdma.any() or asks_for_mix) and (pfc is None or pfc.classes == ()):
        return None
    pfc = pfc or Pfc()
    classes = pfc.classes
    if classes is None and asks_for_mix and not is_rdma.any():
        classes = (0,)
    elif classes is None:
        used = is_rdma if is_rdma.any() else ~is_rdma
        classes = tuple(np.union1d(data[used], acks[used]).tolist())
    if classes and isinstance(config := request.switch.switch, SonicSwitch):
        warn(
            f"{config.name}: its lossless profiles are not read. PFC follows --pfc, and unless "
            "--buffer and --ecn are given, the pool and the ECN level are those of queue "
            f"{config.queues[classes[0]].number}, whether or not the switch keeps that lossless"
        )
    if is_rdma.any() and pfc.classes is None:
        check_mix(classes, data[~is_rdma], acks[~is_rdma])
    return Lossless.of(pfc, classes, placement.topology)
