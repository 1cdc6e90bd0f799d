"""The main path made faster: default LQD on a trace with one packet to a row.

It counts exactly as the general loop does, to which it leaves the steps that it cannot speed up.
"""

from pushout.engine.slotted import SlottedEngine
from pushout.model.scenario import SlottedScenario
from pushout.policies.api.base import Policy, promises
from pushout.policies.api.ranking import BLOCK, BLOCK_BITS
from pushout.runtime.primitives import highest_bit

_ROWS_PER_BLOCK = 8  # a step with fewer arrivals does not repay a pass over every block


class LQDEngine(SlottedEngine):
    _has_own_loop = True

    @staticmethod
    def suits(scenario: SlottedScenario, policy: Policy) -> bool:
        return promises(policy).is_lqd and scenario.trace.single and scenario.buffer > 0

    def receive(self, first_row: int, end_row: int) -> int:
        memory, row = self.memory, first_row
        if end_row - first_row >= _ROWS_PER_BLOCK * (len(self.state.queues) - 1):
            row = min(end_row, first_row + memory.buffer - memory.occupancy)
            for fitting in range(first_row, row):
                memory.queue[self.arrivals.port[fitting]] += 1
            memory.occupancy += row - first_row
            if row < end_row:
                row = self.overflow(row, end_row)
            self.state.rebuild()
        return row - first_row + self.offer(row, end_row)

    def overflow(self, first_row: int, end_row: int) -> int:
        """Arrivals at a full buffer, with few branches; returns the row that it reached.

        Invariant: `tied` has a bit for each port of `block` whose length is `level`. No queue is
        longer, and none in a higher block is as long.
        """
        state, queue = self.state, self.memory.queue
        blocks = len(state.queues)
        block, level, tied = blocks, self.longest_length(), 0
        scans_left = end_row - first_row + blocks
        for row in range(first_row, end_row):
            while not tied:
                if not scans_left:  # A few long queues among many: the ranking finds them sooner.
                    return row
                block, level = (block - 1, level) if block else (blocks - 1, level - 1)
                tied = self.ports_at(block, level)
                scans_left -= 1
            port, offset = int(self.arrivals.port[row]), highest_bit(tied)
            longest, grown = block << BLOCK_BITS | offset, queue[port] + 1
            admitted = grown + (port > longest) <= level
            victim = longest if admitted else port
            queue[port] = grown
            queue[victim] -= 1
            state.evicted[victim] += admitted
            state.refused[victim] += not admitted
            state.lost += 1
            joins = (grown == level) & (port >> BLOCK_BITS == block)
            # A condition in place of this product makes a replay about a fifth slower.
            tied ^= (joins << (port & BLOCK - 1) | 1 << offset) * admitted
        return end_row

    def longest_length(self) -> int:
        longest = 0
        for block in range(len(self.state.queues)):
            for offset in range(BLOCK):
                longest = max(longest, self.state.queues[block, offset])
        return longest

    def ports_at(self, block: int, level: int) -> int:
        found = 0
        for offset in range(BLOCK):
            found |= (self.state.queues[block, offset] == level) << offset
        return found
