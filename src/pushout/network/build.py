"""The parts of one run, put together for a scenario, a policy and a seed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
from pushout.network.fabric.topology import BufferPool
from pushout.network.loop import Network
from pushout.network.lossless.deadlock import LosslessNetwork
from pushout.network.lossless.nics import Nics
from pushout.network.lossless.pauses import Pauses
from pushout.network.lossless.settings import Lossless
from pushout.network.lossless.sharing import ingress_for
from pushout.network.lossless.state import LosslessQueueState, Shared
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
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import BufferState
from pushout.policies.cs import CompleteSharing
from pushout.runtime.dispatch import NOBODY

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


class Builder:
    """The order in which the parts draw from `random` decides what a seed gives."""

    def __init__(self, scenario: NetworkScenario, seed: int, monitor: Monitor | None) -> None:
        self.scenario, self.seed, self.monitor = scenario, seed, monitor or Monitor(NOBODY, 0)
        # This is the legacy generator, whose stream never changes, and is `random.Random(seed)`'s.
        self.random = np.random.RandomState([seed % 2**32, seed >> 32] if seed >> 32 else [seed])
        flows, width = len(scenario.flows), self.monitor.ended // max(self.monitor.bins, 1) + 1
        jitter = (self.random.random_sample(flows) * scenario.jitter).astype(np.int64)
        self.routes = scenario.placement.routes(self.random)
        counts = Counts(flows, self.monitor.bins, width)
        self.fabric = Fabric(scenario.topology, self.routes.hops, counts, scenario.tcp.linux)
        self.starts = Starts(scenario, jitter, self.routes, counts)
        self.noise = Noise(scenario.tcp.noise, self.random)

    def network(self, policy: Policy) -> Network:
        scenario = self.scenario
        if scenario.lossless:
            return self._lossless_network(scenario.lossless, policy)
        rate, tcp = scenario.topology.host_rate, scenario.tcp
        marking = scenario.marking_at(rate).high
        hosts = Hosts(self.fabric, rate, scenario.overhead, marking, self.noise)
        blank = LinuxConnection() if tcp.linux else ClassicConnection()
        endpoints = self._tcp(Transport(tcp, blank, hosts, self.starts))

        def switch(
            index: int, pool: BufferPool, config: PacketConfig, own: Policy
        ) -> NetworkSwitch:
            bins, marker = self._bins(index), self._marker(pool)
            state = SwitchQueueState(config, self.fabric, pool, bins, marker)
            return NetworkSwitch(state, own, self._seed(index), self._logged(index))

        return Network(endpoints, self._switches(policy, switch), scenario.until)

    def _lossless_network(self, lossless: Lossless, policy: Policy) -> LosslessNetwork:
        scenario = self.scenario
        classes, watched = scenario.classes.count, self.monitor.paused_ports
        pauses = Pauses(self.fabric, classes, self.routes.out, watched)
        reads = any(each._reads_telemetry for each in scenario.rate_controls)
        longest = int(np.diff(self.routes.out, append=self.routes.back[0]).max())
        telemetry = Telemetry(longest - 1 if reads else 0)
        endpoints = self._nic_endpoints(pauses, telemetry)
        shared = Shared(pauses, telemetry, scenario.is_rdma, lossless.mask)

        def switch(
            index: int, pool: BufferPool, config: PacketConfig, own: Policy
        ) -> LosslessSwitch:
            ingress = ingress_for(policy, lossless, pool, BufferState(config))
            bins, marker = self._bins(index), self._marker(pool)
            state = LosslessQueueState(config, pool, bins, shared, ingress, marker)
            return LosslessSwitch(state, own, self._seed(index), self._logged(index))

        # A policy that has no packet to decide on need not be compiled.
        switches = self._switches(policy if scenario.has_lossy else CompleteSharing(), switch)
        return LosslessNetwork(endpoints, switches, scenario.until, pauses)

    def _tcp(self, transport: Transport[Any]) -> TcpEndpoints[Any]:
        blanks, tcp = [], self.scenario.tcp
        for control in self.scenario.window_controls:
            with blamed_on(control, compiled=False):
                blanks.append(control._for_flow())
        if not tcp.linux:
            return TcpEndpoints(ClassicSender(transport, blanks))
        return TcpEndpoints(
            LinuxSender(transport, blanks, Timer(transport, tcp.jiffy, self.random))
        )

    def _nic_endpoints(self, pauses: Pauses, telemetry: Telemetry) -> RdmaEndpoints:
        scenario, rate, blanks = self.scenario, self.scenario.topology.host_rate, []
        for control in scenario.rate_controls:
            with blamed_on(control, compiled=False):
                blanks.append(control._for_flow(*scenario.longest_path))
        first = blanks[0] if blanks else RateControl()
        nics = Nics(pauses, rate, scenario.overhead, scenario.marking_at(rate).high, self.noise)
        mixed = LinuxOrQueuePair() if scenario.tcp.linux else ClassicOrQueuePair()
        has_tcp = not scenario.is_rdma.all()
        transport = Transport(scenario.tcp, mixed if has_tcp else QueuePair(), nics, self.starts)
        rto = RdmaSettings.of(first).rto
        requester = Requester(transport, nics, blanks, telemetry, rto)
        responder = Responder(transport, nics, blanks, acknowledges_duplicates=rto > 0)
        if not has_tcp:
            return RdmaEndpoints(requester, responder, first.acks_ignore_pause)
        tcp = self._tcp(transport)
        return MixedEndpoints(requester, responder, first.acks_ignore_pause, tcp, scenario.is_rdma)

    def _switches(
        self, policy: Policy, make: Callable[[int, BufferPool, PacketConfig, Policy], S]
    ) -> list[S]:
        topology = self.scenario.topology

        def switch(index: int, pool: BufferPool) -> S:
            config, shadows, chosen = self.scenario.switch_at(pool), [], policy
            if topology.outside and pool is topology.pools[-1]:  # It is the rest of the world.
                config = replace(config, buffer=max(config.buffer, _OUTSIDE_BUFFER))
                chosen = CompleteSharing()

            def follow(followed: Policy) -> ShadowLQD:
                shadows.append(ShadowLQD(config))
                return shadows[-1]

            def build(own: Policy) -> S:
                made = make(index, pool, config, own)
                for shadow in shadows:
                    shadow.real = made.memory
                return made

            return install(chosen, config, follow, build)

        return [switch(*each) for each in enumerate(topology.pools)]

    def _seed(self, index: int) -> int:
        return self.seed + (index << 64)

    def _marker(self, pool: BufferPool) -> Marker:
        return Marker(self.scenario.marking_at(pool.rate), self.random)

    def _bins(self, index: int) -> Bins | None:
        is_binned = index == self.monitor.pool and self.monitor.bins
        return Bins(0, self.fabric.counts.width, self.monitor.bins) if is_binned else None

    def _logged(self, index: int) -> int:
        return self.monitor.arrivals if index == self.monitor.pool else 0
