"""What pauses did in one run."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pushout.model.columns import Int64s
from pushout.network.lossless.deadlock import Deadlock, LosslessNetwork


@dataclass(frozen=True, eq=False)
class PauseRun:
    """Times are nanoseconds. A pause's root is the congested port that began its chain."""

    # For each port of the network, over all classes:
    frames: Int64s  # pauses that it obeyed, without the resumes
    paused: Int64s
    caused: Int64s  # paused time, anywhere, of which it was the root
    root: Int64s  # of its last pause, in the class that was paused longest
    peak_headroom: Int64s  # bytes, of any one class that came in by it
    # For each flow:
    held: Int64s  # an estimate of how long pauses held up its data
    held_by: Int64s  # the last root, if all were off its path; otherwise negative
    drops: int  # of packets in lossless classes, for want of headroom
    deadlock: Deadlock | None
    history: Int64s  # [port of the `Monitor`, bin]: paused time

    @property
    def bystanders(self) -> np.ndarray:
        """The flows that a pause held up, though their own path was clear."""
        return np.asarray(self.held_by >= 0)

    @classmethod
    def of(cls, network: LosslessNetwork, ended: int) -> Self:
        pauses, classes = network.pauses, network.pauses.classes
        deadlock = network.deadlock() if network.transport.starts.waiting else None
        # Pauses that are still in force count until the end.
        for port in np.flatnonzero(pauses.paused).tolist():
            for priority in range(classes):
                if pauses.is_paused(port, priority):
                    queue = port * classes + priority
                    pauses.count_until(queue, ended)
                    pauses.caused[pauses.root[queue]] += ended - pauses.paused_at[queue]
        peaks = [np.zeros(network.hosts * classes, dtype=np.int64)]
        peaks += [state.ingress.peak_headroom for state in network.states]
        paused = pauses.total.reshape(-1, classes)
        return cls(
            frames=pauses.frames.reshape(-1, classes).sum(axis=1),
            paused=paused.sum(axis=1),
            root=pauses.root[classes * np.arange(len(paused)) + paused.argmax(axis=1)],
            caused=pauses.caused,
            peak_headroom=np.concatenate(peaks).reshape(-1, classes).max(axis=1),
            held=pauses.held,
            held_by=pauses.held_by,
            drops=sum(int(each.lost_packets[each.is_lossless].sum()) for each in network.states),
            deadlock=deadlock,
            history=pauses.history,
        )
