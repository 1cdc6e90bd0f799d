"""Which queue pair a NIC serves next."""

import numpy as np

from pushout.model.flows import NONE
from pushout.network.lossless.nics import Nics
from pushout.network.transport.rdma.queue_pair import QueuePair
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool


class Arbiter(Native):
    """A host's queue pairs that have something to send form a ring, and take a packet each."""

    def __init__(self, pairs: Pool[QueuePair], nics: Nics) -> None:
        self.pairs, self.nics = pairs, nics
        self.turn = np.full(nics.fabric.interfaces, NONE, dtype=np.int64)

    def update(self, slot: int, pair: QueuePair) -> None:
        """Let the pair join the ring or leave it, as it has something to send or not."""
        if pair.snd_nxt < pair.segments and pair.after == NONE:
            self.add(slot, pair)
        elif pair.snd_nxt >= pair.segments and pair.after != NONE:
            self.remove(slot, pair)

    def add(self, slot: int, pair: QueuePair) -> None:
        first = int(self.turn[pair.sender])
        if first == NONE:
            self.turn[pair.sender] = pair.after = pair.before = slot
        else:
            pair.after, pair.before = first, self.pairs[first].before
            self.pairs[pair.before].after = self.pairs[first].before = slot

    def remove(self, slot: int, pair: QueuePair) -> None:
        self.pairs[pair.before].after, self.pairs[pair.after].before = pair.after, pair.before
        if self.turn[pair.sender] == slot:
            self.turn[pair.sender] = NONE if pair.after == slot else pair.after
        pair.after = NONE

    def choose(self, host: int, now: int) -> int:
        """The next pair that may send, or NONE. The NIC then wakes when one is due."""
        slot = first = int(self.turn[host])
        while slot != NONE:
            pair = self.pairs[slot]
            if pair.is_window_open() and not self.nics.pauses.is_paused(host, pair.priority):
                if pair.next_send <= now:
                    self.turn[host] = pair.after
                    return slot
                self.nics.wake(host, pair.next_send)
            slot = NONE if pair.after == first else pair.after
        return NONE
