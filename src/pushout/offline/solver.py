"""The offline optimum in one pass: best-fit interval scheduling of last-in-first-out queues.

With unlimited memory and LIFO service, each packet occupies an interval from its arrival to its
departure, and the optimum is the largest set of intervals that overlap at most M deep. In order of
departure, a packet takes the slot last used latest before its arrival. If there is none it is
lost, and so is all that lies beneath it. Nothing arrives between two batches, so all departures
there count as simultaneous, and a run of packets takes its slots together.
"""

import numpy as np

from pushout.engine.arrivals import Arrivals
from pushout.model.columns import Int64s, frozen
from pushout.model.traces import SlottedTrace
from pushout.offline.slots import UNUSED, Slots
from pushout.offline.stacks import EMPTY, Stacks
from pushout.runtime.chunks import Chunked, finish

MOST_SPEED = 2**21
_FIRST = UNUSED + 1  # what `Slots` calls batch 0
_LONGEST_GAP = 2**41  # So many steps drain any buffer, and times a speed still fit 63 bits.


class Solver(Chunked):
    """`busy` lists the ports whose stacks are not empty. Lists grow without branching."""

    keeps_schedule = False

    def __init__(self, trace: SlottedTrace, buffer: int, speed: Int64s) -> None:
        self.arrivals = Arrivals(trace)
        self.speed = speed  # packets that each port sends in a step
        self.slots = Slots(min(buffer, trace.packets), self.arrivals.batches)
        self.stacks = Stacks(trace.ports, len(trace))
        self.fresh = np.zeros(trace.ports, dtype=np.int64)  # packets that are in no run yet
        self.last_row = np.full(trace.ports, -1, dtype=np.int32)
        self.touched, self.busy = np.zeros((2, trace.ports + 1), dtype=np.int32)
        self.accepted = np.zeros(len(trace) if self.keeps_schedule else 0, dtype=np.int64)
        # For each batch with a loss after it: the oldest batch that then still had a slot.
        self.oldest_at_loss = np.zeros(self.arrivals.batches, dtype=np.int32)
        self.busy_count = self.batch = self.delivered = 0
        self.lost = False  # since the last batch

    def advance(self, work: int) -> bool:
        arrivals = self.arrivals
        while work > 0 and self.batch < arrivals.batches:
            first_row, end_row = arrivals.starts[self.batch], arrivals.starts[self.batch + 1]
            self.receive(first_row, end_row)
            work -= end_row - first_row + self.busy_count
            gap = arrivals.step_of(self.batch + 1) - arrivals.steps[self.batch]
            self.serve(min(gap, _LONGEST_GAP))
            self.batch += 1
        if self.batch < arrivals.batches:
            return False
        self.keep_only_cuts()
        self.share_among_rows()
        return True

    def receive(self, first_row: int, end_row: int) -> None:
        """Each port's packets of this batch become one run."""
        touched = 0
        for row in range(first_row, end_row):
            port = self.arrivals.port[row]
            self.touched[touched] = port
            touched += self.last_row[port] < first_row
            self.fresh[port] += self.arrivals.count(row)
            self.last_row[port] = row
        for index in range(touched):
            port = self.touched[index]
            if self.fresh[port]:
                self.busy[self.busy_count] = port
                self.busy_count += self.stacks.top[port] == EMPTY
                self.stacks.push(port, _FIRST + self.batch, self.last_row[port], self.fresh[port])
                self.fresh[port] = 0

    def serve(self, steps: int) -> None:
        stacks, batch = self.stacks, _FIRST + self.batch
        used = still_busy = 0
        self.lost = False
        for index in range(self.busy_count):
            port = self.busy[index]
            turns = steps * self.speed[port]
            if turns == 1:  # The usual case, without a loop.
                used += self.send(port, 1)
            else:
                while turns and stacks.top[port] != EMPTY:
                    sent = self.send(port, min(turns, stacks.left[stacks.top[port]]))
                    used, turns = used + sent, turns - sent
            self.busy[still_busy] = port
            still_busy += stacks.top[port] != EMPTY
        self.busy_count = still_busy
        self.delivered += used
        self.slots.give_back(batch, used)
        if self.lost:
            self.oldest_at_loss[self.batch] = self.slots.oldest(batch)

    def send(self, port: int, wanted: int) -> int:
        """Packets of the port's top run, as far as there are slots for them."""
        run = self.stacks.top[port]
        sent = self.slots.take(self.stacks.batch[run], wanted)
        if self.keeps_schedule:
            self.accepted[self.stacks.last_row[run]] += sent
        if sent < wanted:
            self.stacks.clear(port)
            self.lost = True
        else:
            self.stacks.pop(port, sent)
        return sent

    def share_among_rows(self) -> None:
        """A run's packets were booked to its last row; pass the surplus to the rows before it."""
        for row in range(len(self.accepted) - 1, -1, -1):
            port = self.arrivals.port[row]
            available = self.fresh[port] + self.accepted[row]
            self.accepted[row] = min(available, self.arrivals.count(row))
            self.fresh[port] = available - self.accepted[row]

    def keep_only_cuts(self) -> None:
        """Walk the losses backwards. One before the last cut found makes its oldest batch a cut."""
        limit = self.arrivals.batches
        for batch in range(self.arrivals.batches - 1, -1, -1):
            if batch < limit and self.oldest_at_loss[batch]:
                limit = self.oldest_at_loss[batch] - _FIRST
            self.oldest_at_loss[batch] = batch == limit

    def _progress(self) -> int:
        return self.batch

    def cut_batches(self) -> Int64s:
        return frozen(np.flatnonzero(self.oldest_at_loss))


class _Scheduler(Solver):
    keeps_schedule = True


def solve(
    trace: SlottedTrace, buffer: int, *, speed: Int64s | None = None, schedule: bool = False
) -> Solver:
    """The finished solver. `speed` is at most `MOST_SPEED`."""
    speed = np.ones(trace.ports, dtype=np.int64) if speed is None else speed
    solver = (_Scheduler if schedule else Solver)(trace, buffer, speed)
    finish(solver, "Finding the optimum", solver.arrivals.batches, turns=len(trace))
    return solver
