"""One policy and one seed in a network, from the first start until the flows have finished."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

import numpy as np

from pushout.engine.base import answering_for
from pushout.engine.faults import blamed_on
from pushout.model.columns import Int64s
from pushout.model.flows import ENDLESS
from pushout.model.results import History, Spread
from pushout.model.traces import PacketTrace, Source
from pushout.network.build import Builder, Monitor
from pushout.network.fabric.counts import UNFINISHED
from pushout.network.fabric.switches import NetworkSwitch
from pushout.network.fabric.topology import BufferPool
from pushout.network.loop import Network
from pushout.network.lossless.deadlock import LosslessNetwork
from pushout.network.lossless.results import PauseRun
from pushout.network.scenario import NetworkScenario
from pushout.policies.api.base import Policy
from pushout.runtime.chunks import finish
from pushout.runtime.errors import InternalError

__all__ = ["Monitor", "NetworkRun", "SwitchRun", "run_network"]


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
    nacks: int
    sent_bytes: int  # of data packets, with headers and retransmissions
    dropped_bytes: int
    packet_hops: int
    began: Int64s = field(repr=False)
    finished: Int64s = field(repr=False)  # a time, or UNFINISHED, or STOPPED at its own `stop`
    acknowledged: Int64s = field(repr=False)  # when its sender heard so, if the run lasted
    received: Int64s = field(repr=False)
    drops: np.ndarray = field(repr=False)
    timeouts: np.ndarray = field(repr=False)
    switches: tuple[SwitchRun, ...] = field(repr=False)
    scenario: NetworkScenario = field(repr=False)
    pauses: PauseRun | None = field(repr=False)  # with RDMA senders or PFC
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
    two_cores: bool = False,
) -> NetworkRun:
    """With `two_cores`, the busiest rounds use a second thread. The result is the same."""
    scenario.check_buffer()
    network = Builder(scenario, seed, monitor).network(policy)
    compiled = compiled and network.switches.owners[0].policy._compiles
    if two_cores:
        network.use_second_core()
    total = int(np.minimum(scenario.flows.size[scenario.awaited].sum(dtype=float), 2.0**62))
    with _blame(network, compiled):
        finish(network, f"Running {policy.label}, seed {seed}", total, compiled=compiled)
    return _result(network, scenario, policy, seed, monitor)


@contextmanager
def _blame(network: Network, compiled: bool) -> Iterator[None]:
    """A failure belongs to the plug-in that was running, or being compiled."""
    try:
        yield
    except (Exception, SystemExit):
        with ExitStack() as stack:
            if switch := network.running_switch():
                stack.enter_context(answering_for(switch, compiled))
            elif control := network.endpoints.running_control():
                stack.enter_context(blamed_on(control, compiled))
            raise


def _result(
    network: Network, scenario: NetworkScenario, policy: Policy, seed: int, monitor: Monitor | None
) -> NetworkRun:
    fabric, ended = network.transport.fabric, int(network.wire.end)
    counts = fabric.counts
    in_network = len(fabric.segments) - fabric.segments.free - counts.frames_underway
    lost = int(counts.drops.sum()) + counts.ack_drops
    if counts.packets != counts.arrived + lost + in_network:
        raise InternalError(
            f"hosts sent {counts.packets:,} packets, but {counts.arrived:,} arrived, {lost:,} were "
            f"lost and {in_network:,} are on their way"
        )
    pairs = zip(scenario.topology.pools, network.switches.owners, strict=True)
    switches = tuple(_switch_run(pool, switch, ended) for pool, switch in pairs)
    watched = network.switches.owners[monitor.pool if monitor else 0]
    logs_arrivals = monitor is not None and not monitor.bins
    return NetworkRun(
        policy=policy.label,
        seed=seed,
        ended=ended,
        marks=int(counts.marks),
        host_marks=int(counts.host_marks),
        ack_drops=int(counts.ack_drops),
        retransmissions=int(counts.retransmissions),
        probes=int(counts.probes),
        nacks=int(counts.nacks),
        sent_bytes=int(counts.sent_bytes),
        dropped_bytes=int(counts.dropped_bytes),
        packet_hops=int(counts.arrived + sum(each.arrivals for each in switches)),
        began=counts.began,
        finished=counts.ended,
        acknowledged=counts.acknowledged,
        received=counts.received,
        drops=counts.drops,
        timeouts=counts.timeouts,
        switches=switches[:-1] if scenario.topology.outside else switches,
        scenario=scenario,
        pauses=PauseRun.of(network, ended) if isinstance(network, LosslessNetwork) else None,
        history=watched.state.recorder.history(),
        events=counts.events,
        arrivals=_arrivals(scenario.topology.names, watched) if logs_arrivals else None,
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
