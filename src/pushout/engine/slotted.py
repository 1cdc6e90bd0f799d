"""The slotted model: in each step packets arrive one by one, and then every queue sends one."""

from pushout.engine.arrivals import Arrivals
from pushout.engine.base import Engine
from pushout.engine.recorder import bins_for
from pushout.engine.slotted_state import SlottedQueueState
from pushout.model.scenario import SlottedScenario
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import Packet

_LEAST_OFFERS = 4096
_BLOCK_WORK = 16  # serving a block costs about as much as this many arrivals


class SlottedEngine(Engine):
    state: SlottedQueueState

    def __init__(
        self, scenario: SlottedScenario, policy: Policy, seed: int, record: bool | int
    ) -> None:
        super().__init__(SlottedQueueState(scenario, bins_for(scenario, record)), policy, seed)
        self.arrivals = Arrivals(scenario.trace)
        self.batch = 0
        # A row may hold 10^12 packets. Past this many, its first refusal is final.
        self.most_offers = 0 if policy.memoryless else max(scenario.buffer, _LEAST_OFFERS)
        self.memory.now = self.arrivals.step_of(0)

    def advance(self, work: int) -> bool:
        memory, state, arrivals = self.memory, self.state, self.arrivals
        while work > 0 and (memory.occupancy or self.batch < arrivals.batches):
            if memory.now == arrivals.step_of(self.batch):
                self.batch += 1
                work -= self.receive(state.row, arrivals.starts[self.batch])
            state.peak = max(state.peak, memory.occupancy)
            if self.policy._reclaims:
                self.reclaim()
            next_arrival = arrivals.step_of(self.batch)
            steps = next_arrival - memory.now
            if state.recorder.on:
                state.record()
                steps = min(steps, state.recorder.edge - memory.now)
            work -= 1 + _BLOCK_WORK * state.busy_count
            if self.policy._watches or self.policy._reclaims:
                steps = 1
                self.send_one_by_one()
            else:
                state.send(steps)
            memory.now = memory.now + steps if memory.occupancy else next_arrival
        return work > 0

    def offer(self, first_row: int, end_row: int) -> int:
        """Offer each packet of these rows to the policy; returns how many were offered."""
        asked = 0
        for row in range(first_row, end_row):
            port, count = int(self.arrivals.port[row]), self.arrivals.count(row)
            place = 0
            while place < count:
                if self.make_room(Packet(port, 1, row, place)):
                    self.state.enqueue(port)
                    self.announce(port, 1)
                    place += 1
                else:
                    refused = 1 if place < self.most_offers else count - place
                    self.state.refuse(port, refused)
                    place += refused
                asked += 1
        self.state.row = end_row
        return asked

    receive = offer  # `LQDEngine` replaces this, and calls `offer` for the rows that it leaves.

    def send_one_by_one(self) -> None:
        """One step's departures, for a policy that follows each of them."""
        for index in range(self.state.busy_count):
            for port in self.state.busy_ports(index):
                if self.memory.queue[port]:
                    self.state.send_one(port)
                    self.announce(port, -1)
        self.state.send(0)
