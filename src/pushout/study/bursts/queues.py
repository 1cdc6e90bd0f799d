"""The compiled pass that finds bursts: a switch with unlimited memory, and sliding windows."""

import numpy as np

from pushout.engine.links import Links
from pushout.model.scenario import PacketScenario
from pushout.model.switch import InCells
from pushout.runtime.chunks import Chunked
from pushout.runtime.native import call

WINDOWS_NS = (10**4, 10**5, 10**6, 10**9)
COLUMNS = 200  # of a burst's curve

# What is kept of a burst. At its peak, the queue held the port's rows from HEAD to TAIL.
PEAK, FIRST, PACKETS, HEAD, TAIL, END, NEXT, _FIELDS = range(8)

_NONE = -1


class Unlimited(Chunked, InCells):
    """Keeps the packet engine's rules: a packet holds its cells until its last bit has left, and
    at one instant departures come first. Times count from the first packet.

    `after` links each row to its port's next, so a queue or a window is just its oldest row.
    """

    def __init__(self, scenario: PacketScenario, top: int) -> None:
        trace, ports, windows = scenario.trace, len(scenario.names), len(WINDOWS_NS)
        self.time, self.port, self.length = trace.time, trace.destination, trace.length
        self.cell, self.descriptor = scenario.cell, scenario.descriptor
        self.overhead, self.links = scenario.overhead, Links(scenario.rate)
        self.after = np.empty(len(trace), dtype=np.int32)
        self.newest = np.full(ports, _NONE, dtype=np.int64)
        self.head, self.head_leaves, self.queue, self.sent = np.zeros((4, ports), dtype=np.int64)
        self.widths = np.array(WINDOWS_NS, dtype=np.int64)
        self.oldest, self.within, self.most = np.zeros((3, ports, windows), dtype=np.int64)
        self.most_at = np.zeros((ports, windows), dtype=np.int64)
        self.current = np.zeros((ports, _FIELDS), dtype=np.int64)
        self.deepest = np.zeros((top, _FIELDS), dtype=np.int64)
        self.shallowest = self.row = self.count = self.waited = 0
        self.rows = np.empty(0, dtype=np.int32)
        self.curve = np.empty(0, dtype=np.int64)

    def _progress(self) -> int:
        return self.row

    def follow(self, place: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows of one of the deepest bursts, and its queue's peak in each column of time."""
        self.rows = np.empty(self.deepest[place, PACKETS], dtype=np.int32)
        self.curve = np.zeros(COLUMNS, dtype=np.int64)
        call(self, "retrace", place, turns=len(self.rows))
        return self.rows, self.curve

    def advance(self, work: int) -> bool:
        for row in range(self.row, min(self.row + work, len(self.time))):
            port, now = int(self.port[row]), self.time[row] - self.time[0]
            if self.newest[port] == _NONE:
                for window in range(len(self.widths)):
                    self.oldest[port, window] = row
            else:
                self.after[self.newest[port]] = row
            self.newest[port] = row
            self.slide(port, row)
            self.drain(port, now)
            if not self.queue[port]:
                self.close(port, row)
                self.current[port, FIRST] = row
                self.current[port, PEAK] = self.current[port, PACKETS] = 0
            self.arrive(port, row, now)
            self.current[port, PACKETS] += 1
            if self.queue[port] > self.current[port, PEAK]:
                self.current[port, PEAK] = self.queue[port]
                self.current[port, HEAD], self.current[port, TAIL] = self.head[port], row
            self.row = row + 1
        if self.row < len(self.time):
            return False
        for port in range(len(self.queue)):
            self.drain(port, 2**63 - 1)
            self.close(port, self.row)
        return True

    def slide(self, port: int, row: int) -> None:
        size = self.length[row] + self.overhead
        self.sent[port] += size
        for window in range(len(self.widths)):
            oldest, within = self.oldest[port, window], self.within[port, window] + size
            while self.time[row] - self.time[oldest] >= self.widths[window]:
                within -= self.length[oldest] + self.overhead
                oldest = self.after[oldest]
            self.oldest[port, window], self.within[port, window] = oldest, within
            if within > self.most[port, window]:
                self.most[port, window], self.most_at[port, window] = within, oldest

    def arrive(self, port: int, row: int, now: int) -> None:
        if not self.queue[port]:
            self.links.wake(port, now)
            self.send(port, row)
        self.queue[port] += self.footprint(self.length[row])

    def send(self, port: int, row: int) -> None:
        self.head[port] = row
        self.head_leaves[port] = self.links.occupy(port, self.length[row] + self.overhead)

    def drain(self, port: int, now: int) -> None:
        while self.queue[port] and self.head_leaves[port] <= now:
            self.queue[port] -= self.footprint(self.length[self.head[port]])
            if self.queue[port]:
                self.send(port, int(self.after[self.head[port]]))

    def close(self, port: int, next_row: int) -> None:
        """The port's burst is over. It takes the place of the shallowest, if it is deeper."""
        if not self.current[port, PACKETS]:
            return
        self.count += 1
        self.waited += self.current[port, PACKETS] - 1
        if self.outranks(self.current[port, PEAK], self.current[port, FIRST], self.shallowest):
            self.current[port, END], self.current[port, NEXT] = self.head_leaves[port], next_row
            for field in range(_FIELDS):
                self.deepest[self.shallowest, field] = self.current[port, field]
            for place in range(len(self.deepest)):
                peak, first = self.deepest[place, PEAK], self.deepest[place, FIRST]
                if not self.outranks(peak, first, self.shallowest):
                    self.shallowest = place

    def outranks(self, peak: int, first: int, place: int) -> bool:
        """Of two that are equally deep, the earlier does."""
        if peak != self.deepest[place, PEAK]:
            return bool(peak > self.deepest[place, PEAK])
        return bool(first < self.deepest[place, FIRST])

    def retrace(self, place: int) -> bool:
        row, done = self.deepest[place, FIRST], 0
        port, start = int(self.port[row]), self.time[row] - self.time[0]
        span, self.queue[port] = self.deepest[place, END] - start, 0
        for column in range(COLUMNS):
            self.drain(port, start + int(span / COLUMNS * column))
            self.curve[column] = self.queue[port]
            edge = start + span / COLUMNS * (column + 1)
            while done < len(self.rows):
                now = self.time[row] - self.time[0]
                if now >= edge and column < COLUMNS - 1:
                    break
                self.drain(port, now)
                self.arrive(port, row, now)
                self.curve[column] = max(self.curve[column], self.queue[port])
                self.rows[done], row = row, self.after[row]
                done += 1
        return True
