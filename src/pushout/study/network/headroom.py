"""The headroom that each switch port needs: as simulated, at worst, and by SONiC's formula."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.units import NS_PER_SECOND
from pushout.network.fabric.topology import Topology
from pushout.network.lossless.state import PAUSE_FRAME
from pushout.network.scenario import NetworkScenario
from pushout.policies.cs import CompleteSharing
from pushout.study.network.experiment import Experiment

# How long a device may take to obey a pause, in quanta of 64 bytes, by Gbps (IEEE 802.3, 31B.3.7).
_RESPONSE = {1: 2, 10: 67, 25: 80, 40: 118, 50: 147, 100: 394, 200: 453, 400: 905}
_SMALLEST_PACKET, _MAC_AND_PHY = 64, 0.8 * 1024  # bytes
_SPECTRUM_4_CELL, _SPECTRUM_4_NS = 192, 120  # SONiC allows that chip so much more time.


class SonicFormula(NamedTuple):
    """The `xoff` that SONiC gives an NVIDIA port, with no gearbox and all packets small.

    It is that of sonic-swss's `buffer_headroom_mellanox.lua`, and so are the defaults. That script
    counts 2.3% fewer bytes on the cable than are there, which SONiC's tables and this do not.
    """

    cell: int = 144
    port_mtu: int = 9100
    lossless_mtu: int = 1024

    def headroom(self, rate: int, delay: float) -> int:
        """A rate that the standard does not list responds as the next one that it does."""
        quanta = next((n for gbps, n in _RESPONSE.items() if rate <= gbps * 10**9), _RESPONSE[400])
        time = 2 * delay + (_SPECTRUM_4_NS if self.cell == _SPECTRUM_4_CELL else 0)
        arriving = self.port_mtu + rate * time / (8 * NS_PER_SECOND) + _MAC_AND_PHY + 64 * quanta
        if self.cell > 2 * _SMALLEST_PACKET:
            waste = self.cell / _SMALLEST_PACKET
        else:
            waste = 2 * self.cell / (self.cell + 1)
        return 1024 * math.ceil((self.lossless_mtu + arriving * waste) / 1024)


def sonic_formula(scenario: NetworkScenario) -> SonicFormula:
    usual = SonicFormula()
    segment = max(each.mss for each in scenario.rate_controls or scenario.controls)
    return SonicFormula(
        cell=scenario.cell if scenario.cell > 1 else usual.cell,
        port_mtu=max(usual.port_mtu, scenario.full_packet),
        lossless_mtu=max(usual.lossless_mtu, segment),
    )


def _in_flight(topology: Topology) -> np.ndarray:
    """For each port, the bytes that fill its link one way."""
    return topology.rate / (8 * NS_PER_SECOND) * topology.delay


def worst_case(scenario: NetworkScenario) -> Int64s:
    """For each port, the memory of all that can arrive from a pause on. The model obeys at once.

    That is a round trip of the link and three packets: the one that causes the pause, the one
    that the frame waits behind, and the one that the sender has begun. Other frames may go first.
    """
    overhead, round_trip = scenario.overhead, 2 * _in_flight(scenario.topology)
    frames = 2 * scenario.classes.count * (PAUSE_FRAME + overhead)
    lengths = range(min(each.header for each in scenario.controls), scenario.full_packet + 1)
    waste = max(scenario.footprint(length) / (length + overhead) for length in lengths)
    arriving = round_trip + 3 * (scenario.full_packet + overhead) + frames
    return np.asarray(np.ceil(arriving * waste), dtype=np.int64)


def enough_headroom(scenario: NetworkScenario) -> str | None:
    """The cheapest `headroom=` that covers the worst case, or None if the given one does."""
    assert scenario.lossless
    ports = slice(scenario.topology.interfaces, None)
    worst, in_flight = worst_case(scenario)[ports], _in_flight(scenario.topology)[ports]
    if (scenario.lossless.headroom[ports] >= worst).all():
        return None
    factor = math.ceil(100 * (worst / in_flight).max()) / 100
    is_cheaper = factor * in_flight.mean() < worst.max() and factor < 10
    return f"headroom={factor:g}" if is_cheaper else f"headroom={worst.max()}B"


class PortHeadroom(NamedTuple):
    """Bytes for each lossless class, at the switch port where a link ends."""

    link: str
    from_host: bool
    rate: int
    delay_ns: int
    given: int
    simulated: int | None  # the most in use at once, or None if the port never sent a pause
    worst_case: int
    sonic: int


def port_headroom(experiment: Experiment, pools: Iterable[int]) -> tuple[PortHeadroom, ...]:
    """It runs with shared pools of these sizes, and with so much headroom that none fills up."""
    scenario, topology = experiment.scenario, experiment.scenario.topology
    assert scenario.lossless
    worst, formula = worst_case(scenario), sonic_formula(scenario)
    ample = replace(scenario.lossless, headroom=2 * worst)
    scenarios = {seed: replace(each, lossless=ample) for seed, each in experiment.scenarios.items()}
    roomy = replace(experiment, scenarios=scenarios)
    # Complete sharing lets lossy packets fill the pool, which is hardest on lossless ones.
    cases = [(CompleteSharing(), roomy.scenario.least_buffer + pool) for pool in pools]
    pauses = [run.pauses for runs in roomy.run_each(cases) for run in runs if run.pauses]
    peak = np.max([each.peak_headroom for each in pauses], axis=0)
    was_paused = np.any([each.frames for each in pauses], axis=0)
    return tuple(
        PortHeadroom(
            link=topology.port_name(peer := int(topology.peer[port])),
            from_host=peer < topology.interfaces,
            rate=(rate := int(topology.rate[port])),
            delay_ns=(delay := int(topology.delay[port])),
            given=int(scenario.lossless.headroom[port]),
            simulated=int(peak[port]) if was_paused[peer] or peak[port] else None,
            worst_case=int(worst[port]),
            sonic=formula.headroom(rate, delay),
        )
        for port in range(topology.interfaces, len(topology.rate))
    )
