"""The sending end: loss recovery as in RFC 6675, and the timer as in RFC 6298."""

from collections.abc import Sequence

from pushout.engine.calendar import NEVER
from pushout.model.flows import NONE
from pushout.model.limits import MAX_RTO_NS
from pushout.network.congestion import CongestionControl, adapter
from pushout.network.fabric.counts import STOPPED, TIMEOUT
from pushout.network.fabric.segments import DATA, Segment
from pushout.network.transport.connection import (
    CUT_BY_MARK,
    OPEN,
    RECOVERING,
    TIMED_OUT,
    Connection,
)
from pushout.network.transport.context import Transport
from pushout.network.transport.scoreboard import Scoreboard
from pushout.runtime.dispatch import Dispatch
from pushout.runtime.native import Native

_GRANULARITY_NS = 1000


class Sender(Native):
    """Each handler fills in `event`. `proceed` passes it to the congestion control, and sends."""

    def __init__(self, transport: Transport, blanks: Sequence[CongestionControl]) -> None:
        self.transport = transport
        self.scoreboard = Scoreboard(transport.rwnd)
        self.event = adapter.AckEvent()
        self._adapters = [adapter.Adapter(blank, self.event) for blank in blanks]
        self.controls = Dispatch(self._adapters, "react")

    def grow_to(self, connections: int) -> None:
        self.scoreboard.grow_to(connections)
        for each in self._adapters:
            each.controls.grow_to(connections)

    def on_start(self, slot: int, connection: Connection, now: int) -> None:
        """The handshake was long ago, and gave one sample of the empty network."""
        self.event.hooks = adapter.OPENED
        self.restart_timer(slot, connection, now)

    def on_ack(
        self, slot: int, connection: Connection, ack: Segment, handle: int, now: int
    ) -> None:
        event, carried = self.event, self.transport.carried
        event.segments, event.marked = ack.sequence - connection.snd_una, ack.echo
        event.rtt = now - ack.stamp
        if connection.sacked or connection.lost or connection.resent:
            event.segments -= self.scoreboard.acknowledge(slot, connection, ack.sequence)
        connection.snd_una = ack.sequence
        for place in range(ack.blocks):
            first, end = int(carried[handle, place, 0]), int(carried[handle, place, 1])
            self.scoreboard.sack(slot, connection, first, end)
        if event.segments:
            error = event.rtt - connection.srtt
            connection.rttvar += abs(error) - connection.rttvar >> 2
            connection.srtt += error >> 3
            self.restart_timer(slot, connection, now)
        event.hooks = adapter.ACKED | self.change_state(connection)

    def change_state(self, connection: Connection) -> int:
        """Move between the states, so that a window is cut once; returns the hook to call."""
        event, state = self.event, connection.state
        # A mark on the last segment sent before the cut is no new sign.
        if connection.snd_una >= connection.recovery_point + (state == CUT_BY_MARK):
            connection.state = OPEN
        if connection.state == OPEN and connection.lost:
            connection.state, connection.recovery_point = RECOVERING, connection.snd_nxt
            return adapter.LOSS
        if connection.state == OPEN and event.segments and event.marked:
            connection.state, connection.recovery_point = CUT_BY_MARK, connection.snd_nxt
            return adapter.MARK
        grows = state in (OPEN, TIMED_OUT) and connection.cwnd_limited and event.segments > 0
        return adapter.INCREASE if grows else 0

    def restart_timer(self, slot: int, connection: Connection, now: int) -> None:
        transport = self.transport
        rto = connection.srtt + max(4 * connection.rttvar, _GRANULARITY_NS)
        connection.rto = min(max(rto, transport.min_rto), MAX_RTO_NS)
        transport.timers.set(transport.retransmit_timer(slot), now + connection.rto)

    def on_timeout(self, slot: int, connection: Connection, now: int) -> None:
        """All that is not SACKed is lost, even if it has been sent again."""
        transport, event = self.transport, self.event
        # The threshold holds if the timer has already resent this very segment (RFC 5681).
        event.hooks = adapter.TIMEOUT
        if connection.timed_out_segment != connection.snd_una:
            event.hooks |= adapter.LOSS
        connection.timed_out_segment = connection.snd_una
        event.segments, event.marked, event.rtt = 0, False, connection.srtt
        connection.state, connection.recovery_point = TIMED_OUT, connection.snd_nxt
        connection.resent = connection.resent_below = 0
        self.scoreboard.mark_lost_below(slot, connection, connection.snd_nxt)
        connection.rto = min(2 * connection.rto, MAX_RTO_NS)
        transport.timers.set(transport.retransmit_timer(slot), now + connection.rto)
        transport.fabric.counts.timeouts[connection.flow] += 1
        transport.fabric.counts.note(TIMEOUT, now)

    def proceed(self, slot: int, connection: Connection, now: int) -> None:
        event = self.event
        if now >= connection.stop and connection.snd_nxt < connection.segments:
            connection.segments = connection.snd_nxt
            self.transport.starts.end(connection.flow, STOPPED)
        if connection.snd_una == connection.segments:
            self.close(slot, connection, now)
            return
        event.now, event.smoothed_rtt = now, connection.srtt
        event.acknowledged, event.sent = connection.snd_una, connection.snd_nxt
        connection.cwnd = self.controls.call(connection.control, slot)
        # A fast retransmission does not wait for the window.
        urgent = event.hooks & adapter.LOSS > 0 and not connection.resent
        while connection.pipe() < connection.cwnd or urgent:
            sequence = self.next_segment(slot, connection)
            if sequence == NONE:
                break
            self.transmit(slot, connection, sequence, now)
            urgent = False
        connection.cwnd_limited = connection.pipe() >= connection.cwnd

    def next_segment(self, slot: int, connection: Connection) -> int:
        """A lost segment; else a new one; else, in recovery, any below the highest SACKed."""
        has_new = connection.snd_nxt < min(
            connection.segments, connection.snd_una + self.transport.rwnd
        )
        if connection.lost or connection.state == RECOVERING:
            first, end = max(connection.resent_below, connection.snd_una), connection.lost_below
            if connection.state == RECOVERING and not has_new:
                end = max(end, connection.highest)
            sequence = self.scoreboard.first_missing(slot, first, end)
            if sequence < end:
                connection.resent, connection.resent_below = connection.resent + 1, sequence + 1
                self.transport.fabric.counts.retransmissions += 1
                return sequence
        if not has_new:
            return NONE
        connection.snd_nxt += 1
        return connection.snd_nxt - 1

    def transmit(self, slot: int, connection: Connection, sequence: int, now: int) -> None:
        transport = self.transport
        handle = transport.fabric.segments.take()
        segment = transport.fabric.segments[handle]
        segment.kind, segment.slot, segment.flow = DATA, slot, connection.flow
        segment.route, segment.priority = connection.route, connection.priority
        segment.ecn, segment.first_round = connection.ecn, sequence < connection.first_round
        segment.sequence, segment.stamp = sequence, now
        segment.length = transport.header + transport.payload(connection, sequence)
        transport.hosts.send(connection.sender, now, handle)

    def close(self, slot: int, connection: Connection, now: int) -> None:
        transport = self.transport
        transport.starts.acknowledged(connection.flow, now)
        transport.timers.deadline[transport.retransmit_timer(slot)] = NEVER
        transport.timers.deadline[transport.ack_timer(slot)] = NEVER
        connection.flow = NONE
        transport.connections.give_back(slot)
