"""The parts of one run, put together for a scenario, a policy and a seed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pushout.engine.base import install
from pushout.engine.faults import blamed_on
from pushout.engine.recorder import Bins
from pushout.model.switch import PacketConfig
from pushout.network.congestion import RateControl
from pushout.network.congestion.settings import RdmaSettings
from pushout.network.fabric.counts import Counts
from pushout.network.fabric.hosts import Hosts
from pushout.network.fabric.marking import Marker
from pushout.network.fabric.noise import Noise
from pushout.network.fabric.switches import Fabric, NetworkSwitch, ShadowLQD, SwitchQueueState
from pushout.network.fabric.telemetry import Telemetry
from pushout.network.loop import Network
from pushout.network.lossless.deadlock import LosslessNetwork
from pushout.network.lossless.nics import Nics
from pushout.network.lossless.pauses import Pauses
from pushout.network.lossless.settings import Lossless
from pushout.network.lossless.sharing import ingress_for
from pushout.network.lossless.state import CommonParts, LosslessQueueState
from pushout.network.lossless.switch import LosslessSwitch
from pushout.network.scenario import NetworkScenario
from pushout.network.transport.classic import ClassicConnection, ClassicSender
from pushout.network.transport.context import Transport
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.network.transport.linux.sender import LinuxSender
from pushout.network.transport.linux.timer import Timer
from pushout.network.transport.rdma.endpoints import MixedEndpoints, RdmaEndpoints
from pushout.network.transport.rdma.queue_pair import (
    ClassicOrQueuePair,
    LinuxOrQueuePair,
    QueuePair,
)
from pushout.network.transport.rdma.requester import Requester
from pushout.network.transport.rdma.responder import Responder
from pushout.network.transport.starts import Starts
from pushout.network.transport.tcp import TcpEndpoints
from pushout.policies.api.base import Policy, needs
from pushout.policies.api.switch import BufferState
from pushout.policies.cs import CompleteSharing
from pushout.runtime.dispatch import NOBODY
from pushout.runtime.notes import warn

_OUTSIDE_BUFFER = 2**30

S = TypeVar("S", bound=NetworkSwitch)


@dataclass(frozen=True)
class Monitor:
    """What to keep of one switch in a second run, whose length the first has shown."""

    pool: int
    ended: int
    bins: int = 0
    arrivals: int = 0
    paused_ports: tuple[int, ...] = ()  # of the whole network, whose paused time is kept by bin

    @property
    def bin_width(self) -> int:
        return self.ended // max(self.bins, 1) + 1


class Builder:
    """The order in which the parts draw from `random` decides what a seed gives."""

    def __init__(self, scenario: NetworkScenario, seed: int, monitor: Monitor | None) -> None:
        self.scenario, self.seed = scenario, seed
        self.monitor = monitor or Monitor(pool=NOBODY, ended=0)
        # This is the legacy generator, whose stream never changes, and is `random.Random(seed)`'s.
        self.random = np.random.RandomState([seed % 2**32, seed >> 32] if seed >> 32 else [seed])
        flows = len(scenario.flows)
        jitter = (self.random.random_sample(flows) * scenario.jitter).astype(np.int64)
        self.routes = scenario.placement.routes(self.random)
        counts = Counts(flows, self.monitor.bins, self.monitor.bin_width)
        self.fabric = Fabric(scenario.topology, self.routes.hops, counts, scenario.tcp.linux)
        self.starts = Starts(scenario, jitter, self.routes, counts)
        self.noise = Noise(scenario.tcp.noise, self.random)

    def network(self, policy: Policy) -> Network:
        if self.scenario.lossless:
            return self._lossless_network(self.scenario.lossless, policy)
        return self._lossy_network(policy)

    def _lossy_network(self, policy: Policy) -> Network:
        scenario, rate = self.scenario, self.scenario.topology.host_rate
        marking = scenario.marking_at(rate).high
        hosts = Hosts(self.fabric, rate, scenario.overhead, marking, self.noise)
        blank = LinuxConnection() if scenario.tcp.linux else ClassicConnection()
        endpoints = self._tcp_endpoints(Transport(scenario.tcp, blank, hosts, self.starts))
        return Network(endpoints, self._switches(policy, self._lossy_switch), scenario.until)

    def _lossless_network(self, lossless: Lossless, policy: Policy) -> LosslessNetwork:
        scenario, routes = self.scenario, self.routes
        pauses = Pauses(self.fabric, scenario.classes.count, routes.out, self.monitor.paused_ports)
        is_read = any(each._reads_telemetry for each in scenario.rate_controls)
        telemetry = Telemetry(routes.most_switches if is_read else 0)
        endpoints = self._nic_endpoints(pauses, telemetry)
        common = CommonParts(pauses, telemetry, scenario.is_rdma, lossless.mask)
        if not scenario.has_lossy:  # A policy that has no packet to decide on need not be compiled.
            policy = CompleteSharing()
        elif needs(policy).leader and np.isin(scenario.priority, lossless.classes).any():
            warn(
                f"{policy.name} follows an LQD that sees only the lossy packets, and so has the "
                "links to itself; beside lossless traffic it may drop far more than lqd does"
            )
        switches = self._switches(policy, partial(self._lossless_switch, lossless, common))
        return LosslessNetwork(endpoints, switches, scenario.until, pauses)

    def _tcp_endpoints(self, transport: Transport[Any]) -> TcpEndpoints[Any]:
        blanks, tcp = [], self.scenario.tcp
        for control in self.scenario.window_controls:
            with blamed_on(control, compiled=False):
                blanks.append(control._for_flow())
        if not tcp.linux:
            return TcpEndpoints(ClassicSender(transport, blanks))
        timer = Timer(transport, tcp.jiffy, self.random)
        return TcpEndpoints(LinuxSender(transport, blanks, timer))

    def _nic_endpoints(self, pauses: Pauses, telemetry: Telemetry) -> RdmaEndpoints:
        scenario, rate, blanks = self.scenario, self.scenario.topology.host_rate, []
        for control in scenario.rate_controls:
            with blamed_on(control, compiled=False):
                blanks.append(control._for_flow(*scenario.longest_path))
        # All rate controls agree on the NIC's settings, which TCP alone does not use.
        first = blanks[0] if blanks else RateControl()
        nics = Nics(pauses, rate, scenario.overhead, scenario.marking_at(rate).high, self.noise)
        transport = Transport(scenario.tcp, self._blank_queue_pair(), nics, self.starts)
        rto = RdmaSettings.of(first).rto
        requester = Requester(transport, nics, blanks, telemetry, rto)
        responder = Responder(transport, nics, blanks, acknowledges_duplicates=rto > 0)
        if scenario.is_rdma.all():
            return RdmaEndpoints(requester, responder, first.acks_ignore_pause)
        tcp = self._tcp_endpoints(transport)
        return MixedEndpoints(requester, responder, first.acks_ignore_pause, tcp, scenario.is_rdma)

    def _blank_queue_pair(self) -> QueuePair:
        if self.scenario.is_rdma.all():
            return QueuePair()
        return LinuxOrQueuePair() if self.scenario.tcp.linux else ClassicOrQueuePair()

    def _switches(self, policy: Policy, make: Callable[[int, PacketConfig, Policy], S]) -> list[S]:
        topology, switches = self.scenario.topology, []
        for index, pool in enumerate(topology.pools):
            config, chosen = self.scenario.switch_at(pool), policy
            if topology.outside and pool is topology.pools[-1]:  # It is the rest of the world.
                config = replace(config, buffer=max(config.buffer, _OUTSIDE_BUFFER))
                chosen = CompleteSharing()
            switches.append(_installed(chosen, config, partial(make, index, config)))
        return switches

    def _lossy_switch(self, index: int, config: PacketConfig, policy: Policy) -> NetworkSwitch:
        pool = self.scenario.topology.pools[index]
        state = SwitchQueueState(config, self.fabric, pool, self._bins(index), self._marker(index))
        return NetworkSwitch(state, policy, self._seed(index), self._logged(index))

    def _lossless_switch(
        self,
        lossless: Lossless,
        common: CommonParts,
        index: int,
        config: PacketConfig,
        policy: Policy,
    ) -> LosslessSwitch:
        pool = self.scenario.topology.pools[index]
        ingress = ingress_for(policy, lossless, pool, BufferState(config))
        bins, marker = self._bins(index), self._marker(index)
        state = LosslessQueueState(config, pool, bins, common, ingress, marker)
        return LosslessSwitch(state, policy, self._seed(index), self._logged(index))

    def _seed(self, index: int) -> int:
        return self.seed + (index << 64)

    def _marker(self, index: int) -> Marker:
        rate = self.scenario.topology.pools[index].rate
        return Marker(self.scenario.marking_at(rate), self.random)

    def _bins(self, index: int) -> Bins | None:
        if index != self.monitor.pool or not self.monitor.bins:
            return None
        return Bins(0, self.monitor.bin_width, self.monitor.bins)

    def _logged(self, index: int) -> int:
        return self.monitor.arrivals if index == self.monitor.pool else 0


def _installed(policy: Policy, config: PacketConfig, make: Callable[[Policy], S]) -> S:
    """A switch around a copy of the policy, with an LQD beside it if the policy follows one."""
    shadows: list[ShadowLQD] = []

    def lead(followed: Policy) -> ShadowLQD:
        shadows.append(ShadowLQD(config))
        return shadows[-1]

    switch = install(policy, config, lead, make)
    for shadow in shadows:
        shadow.real = switch.memory
    return switch
