"""Queue lengths over time, kept as the peak of each bin so that no burst is averaged away."""

from typing import NamedTuple

import numpy as np

from pushout.model.limits import MAX_HISTORY_CELLS
from pushout.model.results import History
from pushout.model.scenario import PacketScenario, Scenario
from pushout.model.units import parse_count
from pushout.policies.api.switch import BufferState
from pushout.runtime.errors import InputError
from pushout.runtime.native import Native

_DEFAULT_BINS = 1000


class Bins(NamedTuple):
    origin: int  # where the first one starts
    width: int
    busy: int  # the most that can hold anything


def bins_for(scenario: Scenario, record: bool | int) -> Bins | None:
    """`record` is the number of bins, or True for the usual ones."""
    if not record:
        return None
    if not len(scenario.trace):
        return Bins(0, 1, 0)
    count = _DEFAULT_BINS if record is True else parse_count(record, "record", 1)
    if isinstance(scenario, PacketScenario):
        return Bins(0, scenario.horizon // count + 1, count)
    first, last = (int(step) for step in scenario.trace.step[[0, -1]])
    drain = min(scenario.buffer, scenario.offered)
    horizon = last - first + max(drain, 1)
    if record is not True:
        return Bins(first, -(-horizon // count), min(count, horizon))
    arrivals = len(scenario.trace.distinct_steps)
    return Bins(first, 1, min(horizon, arrivals + min(scenario.offered, arrivals * drain)))


class Recorder(Native):
    def __init__(self, memory: BufferState, recorded: Bins | None) -> None:
        self.memory = memory
        self.origin, self.width, bins = recorded or Bins(0, 1, 0)
        self.ports = memory.ports // memory.classes
        if bins * (self.ports + 3) > MAX_HISTORY_CELLS:
            raise InputError(
                f"recording {bins:,} times for {self.ports:,} ports is past the limit of "
                f"{MAX_HISTORY_CELLS:,} values; ask for fewer time bins, as in record=500"
            )
        self.on = recorded is not None
        self.queue = np.zeros((bins, self.ports), dtype=np.int64)
        self.start, self.occupancy, self.lost_by_then = np.zeros((3, bins), dtype=np.int64)
        self.bin = -1
        self.edge = self.origin  # where the open bin ends

    def open(self, time: int, lost: int) -> None:
        """Begin the bin that holds `time`, from the queues as they stand."""
        self.bin += 1
        self.start[self.bin] = time - (time - self.origin) % self.width
        self.edge = self.start[self.bin] + self.width
        for port in range(self.ports):
            self.note_queue(port)
        self.note_totals(lost)

    def note_queue(self, port: int) -> None:
        held = 0
        for queue in range(port * self.memory.classes, (port + 1) * self.memory.classes):
            held += self.memory.queue[queue]
        self.queue[self.bin, port] = max(self.queue[self.bin, port], held)

    def note_totals(self, lost: int) -> None:
        self.occupancy[self.bin] = max(self.occupancy[self.bin], self.memory.occupancy)
        self.lost_by_then[self.bin] = lost

    def history(self) -> History | None:
        if not self.on:
            return None
        used = slice(self.bin + 1)
        lost = np.diff(self.lost_by_then[used], prepend=0)
        return History(self.start[used], self.width, self.queue[used], self.occupancy[used], lost)
