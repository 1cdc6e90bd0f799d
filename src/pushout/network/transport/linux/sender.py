"""The states of a Linux sender, which join its mechanisms together."""

from collections.abc import Sequence

import numpy as np

from pushout.model.flows import NONE
from pushout.network.congestion import CongestionControl, adapter
from pushout.network.fabric.segments import RETRANSMIT_TIMER, Segment
from pushout.network.transport.connection import CWR, LOSS, OPEN, RECOVERY
from pushout.network.transport.context import Transport
from pushout.network.transport.linux.connection import PROBE, REORDERING, RTO, LinuxConnection
from pushout.network.transport.linux.delivery import DeliveryRate
from pushout.network.transport.linux.flight import Flight
from pushout.network.transport.linux.probes import Probes
from pushout.network.transport.linux.prr import Prr
from pushout.network.transport.linux.rack import Rack
from pushout.network.transport.linux.timer import TIMEOUT_MIN_NS, Timer
from pushout.network.transport.sender import Sender
from pushout.runtime.primitives import rarely


class LinuxSender(Sender[LinuxConnection]):
    """A segment that is `forced` past the window is a tail-loss probe."""

    scoreboard: Rack

    def __init__(
        self,
        transport: Transport[LinuxConnection],
        blanks: Sequence[CongestionControl],
        timer: Timer,
    ) -> None:
        super().__init__(transport, blanks)
        self.flight, self.timer, self.prr = Flight(), timer, Prr()
        self.scoreboard = Rack(transport.rwnd, self.flight)
        self.probes, self.rate = Probes(transport.min_rto), DeliveryRate(self.event)
        self.uses_prr = np.array([blank.prr for blank in blanks])

    def has_room(self) -> bool:
        return self.flight.transmissions.free >= self.transport.rwnd

    def make_room(self) -> None:
        """It keeps up with the pool of packets, so that both seldom have to grow."""
        transmissions = self.flight.transmissions
        transmissions.grow_to(len(self.transport.fabric.segments))
        if not self.has_room():
            transmissions.grow_to(2 * len(transmissions))

    def look_ahead(self, connection: LinuxConnection) -> None:
        self.flight.transmissions.prefetch(connection.oldest)
        self.flight.transmissions.prefetch(connection.newest)

    def on_start(self, connection: LinuxConnection) -> None:
        self.timer.first_sample(connection)

    def on_ack(
        self, slot: int, connection: LinuxConnection, ack: Segment, handle: int, now: int
    ) -> None:
        event, pipe = self.event, connection.pipe()
        self.read_ack(slot, connection, ack, handle, now)
        event.hooks, event.lost, event.sample_segments = adapter.ACKED, 0, 0
        connection.forced = False
        delivered = event.segments + event.sacked
        if delivered:
            self.timer.sample(connection, event.rtt)
            self.rate.on_ack(connection, delivered, now)
            self.remove_delivered(slot, connection, pipe - connection.pipe(), ack.stamp, now)
        if self.probes.repaired_loss(connection, delivered):
            event.hooks |= adapter.LOSS
        may_have_lost = connection.sacked > 0 or connection.state >= RECOVERY
        if connection.state != OPEN and event.segments:
            self.try_to_open(slot, connection, ack.stamp, now)
        if event.segments:
            connection.rto_began = now
            self.restart_timer(slot, connection, now)
        if rarely(may_have_lost):
            self.detect_loss(slot, connection, now)
        if connection.state == OPEN and event.marked:
            self.begin_reduction(connection, CWR)
            event.hooks |= adapter.MARK
        if event.segments and connection.state in (OPEN, LOSS):
            event.hooks |= adapter.INCREASE
        event.max_flight, event.recovering = connection.max_flight, connection.state >= RECOVERY

    def remove_delivered(
        self, slot: int, connection: LinuxConnection, count: int, echo: int, now: int
    ) -> None:
        """Take so many segments that have arrived out of the flight."""
        previous, index = NONE, connection.oldest
        while count:
            sent = self.flight.transmissions[index]
            if sent.sequence < connection.snd_una or self.scoreboard.has(slot, sent.sequence):
                self.scoreboard.update(connection, sent, echo, now)
                self.rate.on_delivered(connection, sent, now)
                self.flight.remove(connection, previous, index)
                count -= 1
            else:
                previous = index
            index = sent.next

    def try_to_open(self, slot: int, connection: LinuxConnection, echo: int, now: int) -> None:
        """SND.UNA has advanced. CWR lasts until a segment sent after the cut is acknowledged."""
        if rarely(connection.state == LOSS) and echo < connection.retransmit_ts:
            self.undo_timeout(slot, connection, echo, now)
        elif connection.snd_una >= connection.recovery_point + (connection.state == CWR):
            connection.state = OPEN
        connection.retransmit_ts, connection.timeouts_in_a_row = NONE, 0

    def undo_timeout(self, slot: int, connection: LinuxConnection, echo: int, now: int) -> None:
        """The original has arrived (RFC 3522), so those sent after it are still in flight."""
        for sequence in range(connection.snd_nxt - 1, connection.snd_una - 1, -1):
            if self.scoreboard.lost.has(slot, sequence):
                self.scoreboard.unmark(slot, connection, sequence)
                sent = self.flight.insert(connection, NONE)
                sent.sequence, sent.xmit_ts, sent.retransmitted = sequence, echo, False
                self.rate.on_send(connection, sent, now)
                sent.delivered_time = sent.first_sent_time = echo
        connection.state = OPEN
        self.event.hooks |= adapter.UNDO

    def detect_loss(self, slot: int, connection: LinuxConnection, now: int) -> None:
        """Ask RACK, and enter recovery if that is due."""
        event, state, lost = self.event, connection.state, connection.lost
        timeout = self.scoreboard.detect_loss(slot, connection, now)
        event.lost = connection.lost - lost
        if timeout:
            self.timer.arm(slot, connection, REORDERING, timeout + TIMEOUT_MIN_NS, now)
        if not connection.lost or state == RECOVERY:
            return
        if state == CWR:
            connection.state = RECOVERY
            event.hooks |= adapter.LOSS_AFTER_MARK
        elif state == OPEN or self.scoreboard.lost_retransmission:
            self.begin_reduction(connection, RECOVERY)
            event.hooks |= adapter.LOSS

    def begin_reduction(self, connection: LinuxConnection, state: int) -> None:
        connection.state, connection.recovery_point = state, connection.snd_nxt
        connection.tlp_end_seq = 0
        self.prr.begin(connection)

    def restart_timer(self, slot: int, connection: LinuxConnection, now: int) -> None:
        if self.probes.allowed(connection):
            pending, wait = PROBE, self.probes.pto(connection, now)
        else:
            pending, wait = RTO, connection.rto_began + connection.rto - now
        self.timer.arm(slot, connection, pending, wait, now)

    def on_timer(self, slot: int, connection: LinuxConnection, now: int) -> None:
        tick, pending = self.timer.tick(connection), connection.pending
        if now < tick:
            self.transport.set_timer(slot, RETRANSMIT_TIMER, tick)
            return
        if pending == RTO:
            self.time_out(slot, connection, now)
        self.timer.arm(slot, connection, RTO, connection.rto_began + connection.rto - now, now)
        if pending == REORDERING:
            self.detect_loss(slot, connection, now)
        elif pending == PROBE:  # It is of no use while an earlier segment has yet to leave.
            connection.forced = self.probes.allowed(connection) and not connection.queued
        self.event.recovering = connection.state >= RECOVERY

    def time_out(self, slot: int, connection: LinuxConnection, now: int) -> None:
        """All in flight is lost. The threshold falls unless this window has been cut already."""
        event, state = self.event, connection.state
        event.hooks = adapter.TIMEOUT
        if state == OPEN or (state == LOSS and not connection.timeouts_in_a_row):
            event.hooks |= adapter.LOSS
        if state < RECOVERY:
            event.hooks |= adapter.SAVE
            connection.retransmit_ts = now
        while connection.oldest != NONE:
            self.scoreboard.mark_oldest_lost(slot, connection)
        connection.state, connection.recovery_point = LOSS, connection.snd_nxt
        connection.tlp_end_seq, connection.forced, connection.rto_began = 0, False, now
        connection.timeouts_in_a_row += 1
        self.timer.back_off(connection)
        self.transport.count_timeout(connection, now)

    def set_window(self, connection: LinuxConnection, window: int) -> None:
        event, connection.window = self.event, window
        if connection.state in (OPEN, LOSS) or not self.uses_prr[connection.control]:
            connection.cwnd = window
        elif event.segments or event.sacked or event.lost:
            # A loss that the reordering timer finds counts as one delivery, as in Linux.
            delivered = max(event.segments + event.sacked, 1)
            self.prr.on_delivery(connection, delivered, event.segments > 0 and not event.lost)

    def next_segment(self, slot: int, connection: LinuxConnection, has_new: bool, now: int) -> int:
        """A lost segment; else a new one; else, as a probe, the last one again."""
        is_new = has_new and not connection.lost
        if is_new or connection.lost:
            sent = self.flight.insert(connection, connection.newest)
            if rarely(connection.lost):
                sent.sequence = self.scoreboard.take_lost(slot, connection)
            else:
                sent.sequence = connection.snd_nxt
        elif connection.forced:
            sent = self.flight.transmissions[connection.newest]
        else:
            self.rate.on_nothing_to_send(connection)
            return NONE
        sent.xmit_ts, sent.retransmitted = now, not is_new
        self.rate.on_send(connection, sent, now)
        connection.prr_out += 1
        if is_new:
            connection.snd_nxt += 1
        else:
            self.transport.fabric.counts.retransmissions += 1
        if connection.forced:
            self.probes.on_sent(connection, not is_new)
            self.transport.fabric.counts.probes += 1
        restarts = connection.forced or sent.sequence == connection.snd_una
        if restarts:
            connection.rto_began = now
        # New data puts off the probe, unless the timer has just been set for the same wait.
        just_set = connection.pending == PROBE and connection.timer_set == now
        stale = not just_set or sent.sequence == connection.snd_una + 1
        if restarts or (is_new and stale and self.probes.allowed(connection)):
            self.restart_timer(slot, connection, now)
        return sent.sequence

    def note_use_of_window(self, connection: LinuxConnection) -> None:
        """A window that was full once counts as the limit for a round trip (RFC 7661)."""
        full, flight = connection.pipe() >= connection.cwnd, connection.snd_nxt - connection.snd_una
        if (
            full
            or connection.snd_una >= connection.max_flight_until
            or (not connection.cwnd_limited and flight > connection.max_flight)
        ):
            connection.cwnd_limited = full
            connection.max_flight, connection.max_flight_until = flight, connection.snd_nxt
