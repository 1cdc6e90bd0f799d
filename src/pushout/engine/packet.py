"""The packet model. At one instant: departures in port order, arrivals in turn, `reclaim`."""

import numpy as np

from pushout.engine.base import Engine
from pushout.engine.calendar import NEVER
from pushout.engine.packet_state import PacketQueueState
from pushout.engine.recorder import bins_for
from pushout.model.columns import frozen
from pushout.model.scenario import PacketScenario
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import Packet


class PacketEngine(Engine):
    """The switch. Its owner calls `send_until` before each arrival, and then `receive`."""

    state: PacketQueueState

    def __init__(self, state: PacketQueueState, policy: Policy, seed: int) -> None:
        super().__init__(state, policy, seed)
        self.unsettled = False  # something has happened since `reclaim` was last asked

    def send_until(self, last: int, next_arrival: int) -> None:
        """All departures up to and at `last`. `reclaim` ends each instant that is over."""
        state, calendar = self.state, self.state.calendar
        while True:
            time = calendar.first_time()
            if (
                self.policy._reclaims
                and self.unsettled
                and min(time, next_arrival) > self.memory.now
            ):
                self.unsettled = False
                self.reclaim()
            if time > last:
                return
            state.move_to(time)
            port = calendar.first()
            queue = state.service.serving(port)
            self.announce(queue, -state.depart(port, queue))
            self.unsettled = True

    def receive(self, now: int, queue: int, handle: int, length: int) -> bool:
        """Whether the packet got in."""
        state = self.state
        state.move_to(now)
        packet = Packet(queue, state.footprint(length), state.row, 0)
        admitted = self.make_room(packet)
        if admitted:
            state.enqueue(queue, handle, length, packet.size)
            self.announce(queue, packet.size)
        else:
            state.refuse(queue, handle, length)
        state.row += 1
        self.unsettled = True
        return admitted


class PacketReplay(PacketEngine):
    """It gives up, at the next arrival, once more than `tolerance` is lost."""

    def __init__(
        self,
        scenario: PacketScenario,
        policy: Policy,
        seed: int,
        record: bool | int,
        measures: bool,
        tolerance: int,
    ) -> None:
        state = PacketQueueState(
            scenario, scenario.most_packets, bins_for(scenario, record), measures
        )
        super().__init__(state, policy, seed)
        self.tolerance = tolerance
        trace = scenario.trace
        self.time, self.queue, self.length = trace.time, trace.destination, trace.length
        if self.memory.classes > 1:
            assert trace.priority is not None
            self.queue = frozen(self.queue * np.int32(self.memory.classes) + trace.priority)

    def advance(self, work: int) -> bool:
        rows = len(self.time)
        for row in range(self.state.row, min(self.state.row + work, rows + 1)):
            now = int(self.time[row] - self.time[0]) if row < rows else NEVER - 1
            self.send_until(now, now)
            if row == rows or self.state.lost > self.tolerance:
                return True
            self.receive(now, int(self.queue[row]), row, int(self.length[row]))
        return False
