"""Which flow starts when, by the clock or by a trigger, and how many are still waited for."""

import numpy as np

from pushout.engine.calendar import NEVER, Calendar
from pushout.model.columns import Int64s
from pushout.model.flows import NONE, Triggers
from pushout.network.congestion import RateControl
from pushout.network.fabric.counts import UNFINISHED, Counts
from pushout.network.fabric.routes import Routes
from pushout.network.fabric.segments import CAPABLE, NOT_CAPABLE
from pushout.network.scenario import NetworkScenario
from pushout.network.transport.connection import Connection
from pushout.runtime.native import Native


class Starts(Native):
    """The calendar holds flows, and above their numbers the triggers that are on their way.

    A trigger takes one round to reach the flows that wait for it: `waiters` lists them, in
    the order in which they are released, from `next_waiter[trigger]` on.
    """

    def __init__(
        self, scenario: NetworkScenario, jitter: Int64s, routes: Routes, counts: Counts
    ) -> None:
        flows = scenario.flows
        self.counts, self.delay, self.flows = counts, scenario.delay, len(flows)
        self.sender, self.receiver, self.size = (
            np.array(column) for column in (routes.sender, routes.receiver, flows.size)
        )
        self.listed, self.stop = scenario.start, scenario.stop
        self.control, self.priority = scenario.control, scenario.priority
        self.ack_priority, self.awaited = scenario.ack_priority, scenario.awaited
        self.rtt, self.first_round = scenario.base_rtt, scenario.first_round
        self.write_interval = scenario.write_interval
        self.ecn = np.array([CAPABLE if each.ecn else NOT_CAPABLE for each in scenario.controls])
        self.mss = np.array([each.mss for each in scenario.controls])
        # TCP and RDMA each number their own controls.
        by_rate = np.array([isinstance(each, RateControl) for each in scenario.controls])
        self.rank = np.where(by_rate, np.cumsum(by_rate), np.cumsum(~by_rate)) - 1
        self.jitter, self.route, self.ack_route = jitter, routes.out, routes.back
        # An RDMA message is complete only with its ACK, so the run waits for that as well.
        self.awaits_ack = self.awaited & scenario.is_rdma & (self.stop == NEVER)
        self.waiting = int(self.awaited.sum() + self.awaits_ack.sum())
        self._schedule(flows.triggers or Triggers(*np.full((4, len(flows)), NONE)), scenario.taken)

    def _schedule(self, triggers: Triggers, taken: np.ndarray) -> None:
        self.trigger, self.firings, self.on_sent, self.on_received = map(np.array, triggers)
        waiters = np.flatnonzero(taken & (self.trigger != NONE))
        self.waiters = waiters[np.lexsort((self.firings[waiters], self.trigger[waiters]))]
        count = max(int(column.max()) for column in (self.trigger, self.on_sent, self.on_received))
        self.next_waiter = np.searchsorted(self.trigger[self.waiters], np.arange(count + 1))
        self.fired = np.zeros(count + 1, dtype=np.int64)
        timed = np.flatnonzero(taken & (self.trigger == NONE))
        # A flow that has left the calendar puts at most two triggers in it.
        self.calendar = Calendar(self.flows * (2 if count != NONE else 1))
        self.calendar.fill((self.listed + self.jitter)[timed], timed)

    def pop(self) -> int:
        """Deal with the first entry; returns the flow that starts then, if it is one."""
        time, flow = self.calendar.first_time(), self.calendar.first()
        self.calendar.remove_first()
        if flow < self.flows:
            self.counts.began[flow] = time
            return flow
        trigger = flow - self.flows
        self.fired[trigger] += 1
        while self.next_waiter[trigger] < len(self.waiters):
            flow = int(self.waiters[self.next_waiter[trigger]])
            if self.trigger[flow] != trigger or self.firings[flow] > self.fired[trigger]:
                break
            self.calendar.add(max(time, self.listed[flow]) + self.jitter[flow], flow)
            self.next_waiter[trigger] += 1
        return NONE

    def describe(self, flow: int, connection: Connection) -> None:
        control = self.control[flow]
        mss = self.mss[control]
        connection.flow, connection.size, connection.mss = flow, self.size[flow], mss
        connection.segments, connection.stop = (self.size[flow] + mss - 1) // mss, self.stop[flow]
        connection.sender, connection.receiver = self.sender[flow], self.receiver[flow]
        connection.route, connection.ack_route = self.route[flow], self.ack_route[flow]
        connection.priority, connection.ack_priority = self.priority[flow], self.ack_priority[flow]
        connection.control, connection.ecn = self.rank[control], self.ecn[control]
        connection.srtt = connection.min_rtt = self.rtt[flow]
        connection.began = self.counts.began[flow]
        connection.write_interval = self.write_interval[flow]
        connection.first_round, connection.awaited = self.first_round[flow], self.awaited[flow]

    def arrived(self, flow: int, now: int) -> None:
        if self.counts.ended[flow] == UNFINISHED:
            self.end(flow, now)
            self.fire(self.on_received[flow], now)

    def acknowledged(self, flow: int, now: int) -> None:
        self.counts.acknowledged[flow] = now
        self.waiting -= int(self.awaits_ack[flow])
        self.fire(self.on_sent[flow], now)

    def end(self, flow: int, time: int) -> None:
        self.counts.ended[flow] = time
        self.waiting -= int(self.awaited[flow])

    def fire(self, trigger: int, now: int) -> None:
        if trigger != NONE:
            self.calendar.add(now + self.delay, self.flows + trigger)
