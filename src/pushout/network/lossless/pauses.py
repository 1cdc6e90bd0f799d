"""Which queues are paused, for how long, and whom that has held up."""

from collections.abc import Sequence

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.flows import NONE
from pushout.network.fabric.effects import FRAME, OBEYED, WAIT
from pushout.network.fabric.segments import PAUSE
from pushout.network.fabric.switches import Fabric
from pushout.runtime.native import Native

OWN_PATH = -2  # in place of a root: the flow was held up by congestion on its own path


class Pauses(Native):
    """Queue `port * classes + class` is that of any port of the network, a host's or a switch's.

    A pause's *root* is the congested port at which the chain of pauses began. For the `watched`
    ports, paused time is also kept in the bins of the run's events.
    """

    def __init__(self, fabric: Fabric, classes: int, path: Int64s, watched: Sequence[int]) -> None:
        ports, flows = len(fabric.peer), len(path)
        self.fabric, self.classes, self.path = fabric, classes, path
        self.effects = fabric.wire.effects
        self.paused = np.zeros(ports, dtype=np.int64)  # a bit for each class
        self.paused_at, self.resumed_at = np.zeros((2, ports * classes), dtype=np.int64)
        self.frames, self.total, self.root = np.zeros((3, ports * classes), dtype=np.int64)
        self.caused = np.zeros(ports, dtype=np.int64)  # paused time anywhere, by its root
        self.held, self.held_until = np.zeros((2, flows), dtype=np.int64)
        self.held_by = np.full(flows, NONE, dtype=np.int64)
        self.row = np.full(ports, NONE, dtype=np.int64)
        self.row[list(watched)] = np.arange(len(watched))
        self.history = np.zeros((len(watched), len(fabric.counts.events)), dtype=np.int64)

    def is_paused(self, port: int, priority: int) -> bool:
        return bool(self.paused[port] >> priority & 1)

    def send(self, port: int, priority: int, kind: int, root: int, leaves: int) -> None:
        """Send a pause or a resume frame to the other end of the port's link."""
        if self.effects.is_open:
            self.effects.add(port, FRAME, port * self.classes + priority, kind, root, leaves)
            return
        fabric = self.fabric
        handle = fabric.segments.take()
        frame, peer = fabric.segments[handle], int(fabric.peer[port])
        frame.kind, frame.port, frame.sequence = kind, NONE, root
        frame.ingress, frame.priority = peer, priority
        fabric.counts.frames_underway += 1
        fabric.wire.send(port, int(fabric.node_of[peer]), leaves, handle)

    def obey(self, handle: int, now: int) -> int:
        """Take in a frame, and return the queue that it concerns."""
        frame = self.fabric.segments[handle]
        queue = frame.ingress * self.classes + frame.priority
        self.paused[frame.ingress] ^= 1 << frame.priority
        if frame.kind == PAUSE:
            self.paused_at[queue], self.root[queue] = now, frame.sequence
            self.frames[queue] += 1
        else:
            self.count_until(queue, now)
        root, lasted = int(self.root[queue]), now - int(self.paused_at[queue])
        if self.effects.is_open:
            self.effects.add(frame.ingress, OBEYED, handle, root, lasted, 0)
        else:
            self.retire(handle, root, lasted)
        return queue

    def retire(self, handle: int, root: int, lasted: int) -> None:
        """A frame has been obeyed, so long after its pause began."""
        self.caused[root] += lasted
        self.fabric.counts.frames_underway -= 1
        self.fabric.segments.give_back(handle)

    def count_until(self, queue: int, now: int) -> None:
        """A pause has ended, or else the run has."""
        time, row = int(self.paused_at[queue]), self.row[queue // self.classes]
        self.resumed_at[queue] = now
        self.total[queue] += now - time
        width = self.fabric.counts.width
        while row != NONE and time < now:
            end = min(time - time % width + width, now)
            self.history[row, time // width] += end - time
            time = end

    def note_wait(self, flow: int, queue: int, since: int) -> None:
        """A flow's data has waited in the queue since then, perhaps for its last pause."""
        began, ended = max(since, int(self.paused_at[queue])), int(self.resumed_at[queue])
        if began >= ended:
            return
        if self.effects.is_open:
            self.effects.add(queue // self.classes, WAIT, flow, began, ended, self.root[queue])
        else:
            self.hold(flow, began, ended, int(self.root[queue]))

    def hold(self, flow: int, began: int, ended: int, root: int) -> None:
        """Pauses that hold a flow in several places at once count once."""
        began = max(began, int(self.held_until[flow]))
        if began < ended:
            self.held[flow] += ended - began
            self.held_until[flow] = ended
            if self.held_by[flow] != OWN_PATH:
                self.held_by[flow] = OWN_PATH if self.passes(flow, root) else root

    def passes(self, flow: int, port: int) -> bool:
        hops, place = self.fabric.hops, self.path[flow]
        while hops[place] != port and hops[place] >= self.fabric.interfaces:
            place += 1
        return bool(hops[place] == port)
