"""One policy and one seed in a network, from the first start until the flows have finished."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pushout.engine.base import answering_for, install
from pushout.engine.faults import blamed_on
from pushout.engine.recorder import Bins
from pushout.model.columns import Int64s
from pushout.model.flows import ENDLESS
from pushout.model.results import History, Spread
from pushout.model.traces import PacketTrace, Source
from pushout.model.units import format_size
from pushout.network.fabric.counts import UNFINISHED, Counts
from pushout.network.fabric.hosts import Hosts, Noise
from pushout.network.fabric.switches import Fabric, NetworkSwitch, ShadowLQD, SwitchQueueState
from pushout.network.fabric.topology import BufferPool
from pushout.network.fabric.wire import Wire
from pushout.network.loop import Network
from pushout.network.scenario import NetworkScenario
from pushout.network.transport.classic import ClassicConnection, ClassicSender
from pushout.network.transport.context import Transport
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.network.transport.linux.sender import LinuxSender
from pushout.network.transport.linux.timer import Timer
from pushout.network.transport.sender import Sender
from pushout.network.transport.starts import Starts
from pushout.policies.api.base import Policy
from pushout.policies.cs import CompleteSharing
from pushout.runtime.chunks import finish
from pushout.runtime.dispatch import NOBODY
from pushout.runtime.errors import InputError, InternalError

_OUTSIDE_BUFFER = 2**30


@dataclass(frozen=True)
class Monitor:
    """What to keep of one switch in a second run, whose length the first has shown."""

    pool: int
    ended: int
    bins: int = 0
    arrivals: int = 0


@dataclass(frozen=True, eq=False)
class SwitchRun:
    name: str
    arrivals: int  # packets
    offered: int  # bytes, with ACKs and retransmissions
    lost: int
    evicted: int
    delivered: Int64s  # bytes, by port
    occupancy: Spread  # weighted by time


@dataclass(frozen=True, eq=False)
class NetworkRun:
    """Arrays have a value for each flow of the input. Drops and marks are of data, at switches."""

    policy: str
    seed: int
    ended: int  # nanoseconds since the first start
    marks: int
    host_marks: int
    ack_drops: int
    retransmissions: int
    probes: int  # tail-loss probes
    sent_bytes: int  # of data packets, with headers and retransmissions
    dropped_bytes: int
    packet_hops: int
    began: Int64s = field(repr=False)
    finished: Int64s = field(repr=False)  # a time, or UNFINISHED, or STOPPED at its own `stop`
    received: Int64s = field(repr=False)
    drops: np.ndarray = field(repr=False)
    timeouts: np.ndarray = field(repr=False)
    switches: tuple[SwitchRun, ...] = field(repr=False)
    scenario: NetworkScenario = field(repr=False)
    # From a `Monitor`:
    history: History | None = field(repr=False)
    events: Int64s = field(repr=False)  # [bin]: marks, drops and time-outs in the whole network
    arrivals: PacketTrace | None = field(repr=False)

    @property
    def unfinished(self) -> np.ndarray:
        ends = self.scenario.awaited & (self.scenario.flows.size != ENDLESS)
        return np.asarray(ends & (self.finished == UNFINISHED))

    @property
    def completion(self) -> np.ndarray:
        """Nanoseconds from each flow's own start until its receiver has all; else NaN."""
        return np.where(self.finished < 0, np.nan, self.finished - self.began)

    @property
    def busiest(self) -> int:
        """The switch that lost most, or else held most."""
        weights = [(each.lost, each.occupancy.max) for each in self.switches]
        return weights.index(max(weights))


def run_network(
    scenario: NetworkScenario,
    policy: Policy,
    seed: int,
    *,
    compiled: bool = True,
    monitor: Monitor | None = None,
) -> NetworkRun:
    if scenario.buffer < scenario.least_buffer:
        raise InputError(
            f"a buffer of {format_size(scenario.buffer)} holds no full packet, which takes "
            f"{scenario.least_buffer:,} bytes, so no flow could finish",
            "buffer",
        )
    network = _build(scenario, policy, seed, monitor)
    compiled = compiled and network._switches[0].policy._compiles
    total = int(np.minimum(scenario.flows.size[scenario.awaited].sum(dtype=float), 2.0**62))
    with _blame(network, scenario, compiled):
        finish(network, f"Running {policy.label}, seed {seed}", total, compiled=compiled)
    return _result(network, scenario, policy, seed, monitor)


def _build(
    scenario: NetworkScenario, policy: Policy, seed: int, monitor: Monitor | None
) -> Network:
    topology, watched = scenario.topology, monitor or Monitor(NOBODY, 0)
    pools = topology.pools
    nodes = topology.hosts + len(pools)
    width = watched.ended // max(watched.bins, 1) + 1
    counts = Counts(len(scenario.flows), watched.bins, width)
    node_of = np.repeat(np.arange(topology.hosts, nodes), [len(pool.rate) for pool in pools])
    fabric = Fabric(Wire(nodes, scenario.delay), counts, np.append(0, node_of), scenario.tcp.linux)

    def switch(index: int, pool: BufferPool) -> NetworkSwitch:
        own, shadows, chosen = scenario.switch_at(pool), [], policy
        if topology.outside and pool is pools[-1]:  # It stands for the rest of the world.
            own, chosen = replace(own, buffer=max(own.buffer, _OUTSIDE_BUFFER)), CompleteSharing()
        is_watched = index == watched.pool
        bins = Bins(0, width, watched.bins) if is_watched and watched.bins else None
        logged = watched.arrivals if is_watched else 0

        def follow(followed: Policy) -> ShadowLQD:
            shadows.append(ShadowLQD(own))
            return shadows[-1]

        def build(copy: Policy) -> NetworkSwitch:
            state, marking = SwitchQueueState(own, fabric, bins), scenario.marking_at(pool.rate)
            for shadow in shadows:
                shadow.real = state.memory
            return NetworkSwitch(state, copy, seed + (index << 64), pool, marking.ravel(), logged)

        return install(chosen, own, follow, build)

    sender = _sender(scenario, seed, fabric, nodes)
    return Network(sender, [switch(*each) for each in enumerate(pools)], scenario.until)


def _sender(scenario: NetworkScenario, seed: int, fabric: Fabric, nodes: int) -> Sender[Any]:
    blanks = []
    for control in scenario.controls:
        with blamed_on(control, compiled=False):
            blanks.append(control._for_flow())
    # This is the legacy generator, whose stream never changes, and is `random.Random(seed)`'s.
    random = np.random.RandomState([seed % 2**32, seed >> 32] if seed >> 32 else [seed])
    starts, tcp = Starts(scenario, random, fabric.counts), scenario.tcp
    topology, noise = scenario.topology, Noise(tcp.noise, random)
    rate, ports = topology.host_rate, np.arange(topology.hosts) % topology.per_leaf
    hosts = Hosts(fabric, rate, scenario.overhead, scenario.marking_at(rate), ports, noise)
    if not tcp.linux:
        return ClassicSender(Transport(tcp, ClassicConnection(), hosts, starts, nodes), blanks)
    transport = Transport(tcp, LinuxConnection(), hosts, starts, nodes)
    return LinuxSender(transport, blanks, Timer(transport, tcp.jiffy, random))


@contextmanager
def _blame(network: Network, scenario: NetworkScenario, compiled: bool) -> Iterator[None]:
    """A failure belongs to the plug-in that was running, or being compiled."""
    try:
        yield
    except (Exception, SystemExit):
        with ExitStack() as stack:
            if (pool := network.switches.running) != NOBODY:
                stack.enter_context(answering_for(network._switches[pool], compiled))
            elif (control := network.endpoints.sender.controls.running) != NOBODY:
                stack.enter_context(blamed_on(scenario.controls[control], compiled))
            raise


def _result(
    network: Network, scenario: NetworkScenario, policy: Policy, seed: int, monitor: Monitor | None
) -> NetworkRun:
    fabric, ended = network.transport.fabric, int(network.wire.end)
    counts = fabric.counts
    in_network = len(fabric.segments) - fabric.segments.free
    lost = int(counts.drops.sum()) + counts.ack_drops
    if counts.packets != counts.arrived + lost + in_network:
        raise InternalError(
            f"hosts sent {counts.packets:,} packets, but {counts.arrived:,} arrived, {lost:,} were "
            f"lost and {in_network:,} are on their way"
        )
    pairs = list(zip(scenario.topology.pools, network._switches, strict=True))
    switches = tuple(_switch_run(pool, switch, ended) for pool, switch in pairs)
    watched = network._switches[monitor.pool if monitor else 0]
    return NetworkRun(
        policy=policy.label,
        seed=seed,
        ended=ended,
        **{
            key: int(getattr(counts, key))
            for key in ("marks", "host_marks", "ack_drops", "retransmissions", "probes")
        },
        sent_bytes=int(counts.sent_bytes),
        dropped_bytes=int(counts.dropped_bytes),
        packet_hops=int(counts.arrived + sum(each.arrivals for each in switches)),
        began=counts.began,
        finished=counts.ended,
        received=counts.received,
        drops=counts.drops,
        timeouts=counts.timeouts,
        switches=switches[:-1] if scenario.topology.outside else switches,
        scenario=scenario,
        history=watched.state.recorder.history(),
        events=counts.events,
        arrivals=_arrivals(scenario.topology.names, watched)
        if monitor and not monitor.bins
        else None,
    )


def _switch_run(pool: BufferPool, switch: NetworkSwitch, ended: int) -> SwitchRun:
    state = switch.state
    state.move_to(ended)
    by_port = state.by_port()
    offered = int(by_port["offered"].sum()) + state.held()
    spread = state.occupancy_spread()
    lost, evicted = int(state.lost), int(by_port["evicted"].sum())
    return SwitchRun(
        pool.name, int(state.row), offered, lost, evicted, by_port["delivered"], spread
    )


def _arrivals(names: tuple[str, ...], switch: NetworkSwitch) -> PacketTrace:
    time, queue, length = switch.log.T
    port, priority = np.divmod(queue, switch.memory.classes)
    classes = priority if switch.memory.classes > 1 else None
    source = Source(format="network")
    return PacketTrace(time, port, length, priority=classes, names=names or None, source=source)
