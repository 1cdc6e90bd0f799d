"""A proven upper bound on the bytes that any policy delivers in the packet model.

Take any instants as cuts, and an unlimited buffer that is emptied at each. Of the bytes arriving
between two cuts, no switch gets more out by the second cut than that buffer does, and it carries
at most its own size across. So whatever backlog exceeds the buffer at a cut is lost. The cuts
only make the bound tight or loose; they come from the optimum of a coarse slotted copy.

The order in which a port serves its packets plays no part, so the bound holds with classes too.
"""

import numpy as np

from pushout.engine.links import Links
from pushout.model.columns import Int64s, chunks, frozen
from pushout.model.scenario import PacketScenario
from pushout.model.traces import SlottedTrace
from pushout.model.units import NS_PER_SECOND
from pushout.offline.solver import MOST_SPEED, solve
from pushout.policies.api.port_set import PortSet
from pushout.runtime.chunks import Chunked, finish

_FAR = 2**62  # a backlog is not followed further than this; understating it keeps the bound true


class _Unlimited(Chunked):
    """The buffer without a limit. `listed` ports have had a packet since the last cut."""

    def __init__(self, scenario: PacketScenario, cuts: Int64s) -> None:
        trace = scenario.trace
        self.time, self.port, self.length = trace.time, trace.destination, trace.length
        self.links = Links(_payload_rates(scenario))
        self.largest, self.capacity = scenario.largest_packet, _capacity(scenario)
        self.cuts = frozen(np.append(cuts, _FAR))
        self.listed = PortSet(len(trace.names))
        self.row = self.cut = self.lost = 0

    def advance(self, work: int) -> bool:
        for _ in range(work):
            over = self.row == len(self.time)
            now = _FAR if over else self.time[self.row] - self.time[0]
            if self.cuts[self.cut] < now:
                self.empty(self.cuts[self.cut])
                self.cut += 1
            elif over:
                return True
            else:
                self.arrive(now, self.port[self.row], self.length[self.row])
                self.row += 1
        return False

    def _progress(self) -> int:
        return self.row

    def arrive(self, now: int, port: int, length: int) -> None:
        if length > self.largest:
            self.lost += length
            return
        if not self.listed.has(port) or self.links.free_at[port] < now:
            self.links.wake(port, now)
        self.listed.add(port)
        if self.links.free_at[port] < _FAR:
            self.links.occupy(port, length)

    def empty(self, now: int) -> None:
        bits = 0
        while self.listed.size:
            port = self.listed.members[self.listed.size - 1]
            self.listed.discard(port)
            if self.links.free_at[port] >= now:
                bits += self.links.bits_left(port, now)
        self.lost += max((bits + 7) // 8 - self.capacity, 0)


def _capacity(scenario: PacketScenario) -> int:
    """No more bytes of packet than this are ever in the buffer."""
    return min(scenario.largest_packet, scenario.most_packets * scenario.trace.longest)


def _payload_rates(scenario: PacketScenario) -> Int64s:
    """Overhead leaves the longest packets the largest share of the wire. Rounded up."""
    longest = scenario.trace.longest
    rates = [-(-rate * longest // (longest + scenario.overhead)) for rate in scenario.rate.tolist()]
    return frozen(np.array(rates, dtype=np.int64))


def bound_at(scenario: PacketScenario, cuts: Int64s) -> int:
    """The bound that these cuts give: rising nanoseconds since the first packet."""
    unlimited = _Unlimited(scenario, cuts)
    finish(unlimited, "Proving the ceiling", len(scenario.trace))
    return scenario.offered - unlimited.lost


def coarse_copy(scenario: PacketScenario) -> tuple[SlottedTrace, Int64s]:
    """A slotted trace of bytes, and its ports' speeds. The buffer only rules out long packets."""
    trace = scenario.trace
    bytes_per_ns = _payload_rates(scenario) / (8 * NS_PER_SECOND)
    step_ns = _step_length(scenario, bytes_per_ns)
    step, count = np.empty(len(trace), dtype=np.int64), np.empty(len(trace), dtype=np.int64)
    for part in chunks(len(trace)):
        step[part] = np.minimum((trace.time[part] - trace.time[0]) / step_ns, 10**18)
        count[part] = np.where(trace.length[part] <= scenario.largest_packet, trace.length[part], 0)
    coarse = SlottedTrace(frozen(step), trace.destination, frozen(count), ports=len(trace.names))
    return coarse, np.clip(np.rint(bytes_per_ns * step_ns), 1, MOST_SPEED).astype(np.int64)


def choose_cuts(
    scenario: PacketScenario, copy: tuple[SlottedTrace, Int64s] | None = None
) -> Int64s:
    """Solve the coarse copy; cut at the last arrival of each cut step."""
    trace, (coarse, speed) = scenario.trace, copy or coarse_copy(scenario)
    batches = solve(coarse, _capacity(scenario), speed=speed).cut_batches()
    cuts: Int64s = trace.time[coarse.step_starts[batches + 1] - 1] - trace.time[0]
    return cuts


def _step_length(scenario: PacketScenario, bytes_per_ns: np.ndarray) -> float:
    """A step with which the solver visits a port a few times a packet, or a million in all.

    The slowest port sends a whole number of bytes in it, so that equal rates are copied exactly.
    """
    trace = scenario.trace
    busy_ns = sum(
        float((trace.length[part] / bytes_per_ns[trace.destination[part]]).sum())
        for part in chunks(len(trace))
    )
    slowest = float(bytes_per_ns.min())
    least = 1 if slowest == bytes_per_ns.max() else 16
    return max(round(slowest * busy_ns / max(2 * len(trace), 10**6)), least) / slowest
