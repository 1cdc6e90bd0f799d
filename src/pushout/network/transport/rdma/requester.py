"""The sending end of a queue pair: go-back-N, its timer, and pacing."""

from collections.abc import Sequence

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.limits import MAX_RTO_NS
from pushout.network.congestion import RateControl
from pushout.network.congestion.adapter import ACKED, LOSS, MARK, OPENED, TIMEOUT
from pushout.network.congestion.rate_adapter import RateAdapter, RateEvent
from pushout.network.fabric.counts import STOPPED
from pushout.network.fabric.segments import RETRANSMIT_TIMER, Segment
from pushout.network.fabric.telemetry import Telemetry
from pushout.network.lossless.nics import Nics
from pushout.network.transport.context import Transport
from pushout.network.transport.rdma.arbiter import Arbiter
from pushout.network.transport.rdma.queue_pair import QueuePair
from pushout.runtime.dispatch import Dispatch
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely


class Requester(Native):
    """An `rto` of 0 is no timer. Otherwise it runs while data is out, and doubles as it expires."""

    def __init__(
        self,
        transport: Transport[QueuePair],
        nics: Nics,
        blanks: Sequence[RateControl],
        telemetry: Telemetry,
        rto: int,
    ) -> None:
        self.transport, self.nics, self.telemetry, self.rto = transport, nics, telemetry, rto
        self.arbiter, self.event = Arbiter(transport.connections, nics), RateEvent()
        adapters = [RateAdapter(blank, self.event, telemetry) for blank in blanks]
        self.controls = Dispatch(adapters, "react")
        self.header = np.array([each.header for each in blanks], dtype=np.int64)
        self.repaces = np.array([each.repaces for each in blanks], dtype=bool)
        self.hears_all = np.array([each._hears_every_ack for each in blanks], dtype=bool)

    def grow_to(self, connections: int) -> None:
        for each in self.controls.owners:
            each.controls.grow_to(connections)

    def on_start(self, slot: int, pair: QueuePair, now: int) -> None:
        pair.rto, self.event.line_rate = self.rto, int(self.nics.links.rate[pair.sender])
        pair.opened_at = now
        self.react_to(OPENED, slot, pair, now)
        self.offer(slot, pair, now)

    def on_ack(self, slot: int, pair: QueuePair, ack: Segment, handle: int, now: int) -> None:
        gained, is_nack = ack.sequence - pair.snd_una, ack.is_nack
        if not pair.is_window_open() or pair.snd_nxt == pair.segments:
            pair.opened_at = now
        pair.snd_una = ack.sequence
        pair.snd_nxt = pair.snd_una if is_nack else max(pair.snd_nxt, pair.snd_una)
        if rarely(now >= pair.stop and pair.snd_max < pair.segments):
            pair.segments = pair.snd_max
            self.transport.starts.end(pair.flow, STOPPED)
        if rarely(pair.snd_una == pair.segments):
            self.arbiter.update(slot, pair)
            self.transport.close(slot, pair, now)
            return
        if gained:
            pair.rto = self.rto
            self.restart_timer(slot, pair, now)
        if ack.echo or is_nack or self.hears_all[pair.control] or now >= pair.alarm:
            self.read_ack(pair, ack, handle, now)
            self.event.segments = gained
            self.react(slot, pair, now)
            self.telemetry.keep(handle, pair.hops, slot)
        self.offer(slot, pair, now)

    def read_ack(self, pair: QueuePair, ack: Segment, handle: int, now: int) -> None:
        event = self.event
        event.hooks = ACKED | (MARK if ack.echo else 0) | (LOSS if ack.is_nack else 0)
        event.marked, event.rtt, event.handle = ack.echo, now - ack.stamp, handle
        event.hops, pair.hops = pair.hops, min(pair.switches, self.telemetry.most_hops)
        pair.srtt += event.rtt - pair.srtt >> 3
        pair.min_rtt = min(pair.min_rtt, event.rtt)

    def on_timer(self, slot: int, pair: QueuePair, now: int) -> None:
        """The timer starts again only with the next packet, so a paused NIC falls quiet."""
        pair.opened_at = now
        pair.snd_nxt, pair.rto = pair.snd_una, min(2 * pair.rto, MAX_RTO_NS)
        self.transport.count_timeout(pair, now)
        self.react_to(TIMEOUT, slot, pair, now)
        self.offer(slot, pair, now)

    def restart_timer(self, slot: int, pair: QueuePair, now: int) -> None:
        runs = pair.rto > 0 and pair.snd_nxt > pair.snd_una
        self.transport.set_timer(slot, RETRANSMIT_TIMER, now + pair.rto if runs else NEVER)

    def react_to(self, hooks: int, slot: int, pair: QueuePair, now: int) -> None:
        """For an event that is not an ACK."""
        self.event.clear(pair.srtt)
        self.event.hooks, self.event.hops = hooks, 0
        self.react(slot, pair, now)

    def react(self, slot: int, pair: QueuePair, now: int) -> None:
        event = self.event
        event.now, event.smoothed_rtt, event.min_rtt = now, pair.srtt, pair.min_rtt
        event.acknowledged, event.sent = pair.snd_una, pair.snd_nxt
        event.in_flight, event.window = pair.snd_nxt - pair.snd_una, pair.cwnd
        pair.cwnd = self.controls.call(pair.control, slot)
        pair.ns_per_byte, pair.alarm = event.ns_per_byte, event.alarm
        if self.repaces[pair.control]:
            self.pace(pair)

    def pace(self, pair: QueuePair) -> None:
        pair.next_send = pair.sent_at + int(pair.sent_length * pair.ns_per_byte + 0.5)

    def offer(self, slot: int, pair: QueuePair, now: int) -> None:
        """Tell the NIC when the pair can send."""
        self.arbiter.update(slot, pair)
        if pair.snd_nxt < pair.segments and pair.is_window_open():
            self.nics.wake(pair.sender, max(pair.next_send, now))

    def send(self, slot: int, pair: QueuePair, now: int) -> int:
        """Make the pair's next packet, and return its handle."""
        transport, counts = self.transport, self.transport.fabric.counts
        queue = pair.sender * self.nics.pauses.classes + pair.priority
        self.nics.pauses.note_wait(pair.flow, queue, max(pair.next_send, pair.opened_at))
        if rarely(now >= pair.alarm):
            self.react_to(0, slot, pair, now)
        handle = transport.make_data(slot, pair, pair.snd_nxt, int(self.header[pair.control]), now)
        counts.packets += 1
        counts.retransmissions += int(pair.snd_nxt < pair.snd_max)
        pair.snd_nxt += 1
        pair.snd_max = max(pair.snd_max, pair.snd_nxt)
        if rarely(pair.snd_nxt == pair.snd_una + 1):
            self.restart_timer(slot, pair, now)
        pair.sent_at = now
        pair.sent_length = transport.fabric.segments[handle].length + self.nics.overhead
        self.pace(pair)
        if rarely(pair.snd_nxt == pair.segments):
            self.arbiter.remove(slot, pair)
        return handle
