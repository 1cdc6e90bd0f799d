"""The receiving end of a queue pair, which takes packets only in order."""

from collections.abc import Sequence

import numpy as np

from pushout.network.congestion import RateControl
from pushout.network.fabric.segments import ACK, MARKED, NOT_CAPABLE, Segment
from pushout.network.lossless.nics import Nics
from pushout.network.transport.context import Transport
from pushout.network.transport.rdma.queue_pair import QueuePair
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

_NACK_INTERVAL = 500_000  # nanoseconds before the same packet is asked for again


class Responder(Native):
    """A duplicate gets an ACK only if senders have timers, as one may mean that an ACK was lost."""

    def __init__(
        self,
        transport: Transport[QueuePair],
        nics: Nics,
        blanks: Sequence[RateControl],
        acknowledges_duplicates: bool,
    ) -> None:
        self.transport, self.nics = transport, nics
        self.ack_size = np.array([each.ack_size for each in blanks], dtype=np.int64)
        self.acknowledges_duplicates = acknowledges_duplicates

    def on_data(self, pair: QueuePair, segment: Segment, handle: int, now: int) -> None:
        """The packet itself becomes the reply, and so keeps its time and its telemetry."""
        is_early = segment.sequence > pair.rcv_nxt
        if segment.sequence == pair.rcv_nxt:
            pair.rcv_nxt += 1
            self.transport.count_received(pair, now)
        elif rarely(not (self.may_nack(pair, now) if is_early else self.acknowledges_duplicates)):
            self.transport.fabric.segments.give_back(handle)
            return
        pair.switches = segment.route - pair.route - 1
        segment.kind, segment.route, segment.priority = ACK, pair.ack_route, pair.ack_priority
        segment.echo, segment.ecn, segment.first_round = segment.ecn == MARKED, NOT_CAPABLE, False
        segment.sequence, segment.is_nack = pair.rcv_nxt, is_early
        segment.length = int(self.ack_size[pair.control])
        self.nics.reply(pair.receiver, now, handle, segment)

    def may_nack(self, pair: QueuePair, now: int) -> bool:
        if pair.nacked == pair.rcv_nxt and now < pair.nacked_at + _NACK_INTERVAL:
            return False
        pair.nacked, pair.nacked_at = pair.rcv_nxt, now
        self.transport.fabric.counts.nacks += 1
        return True
