"""The sending end: loss recovery as in RFC 6675, and the timer as in RFC 6298."""

from collections.abc import Sequence

from pushout.engine.calendar import NEVER
from pushout.model.flows import NONE
from pushout.model.limits import MAX_RTO_NS
from pushout.network.congestion import CongestionControl
from pushout.network.congestion import adapter as steering
from pushout.network.fabric.counts import TIMEOUT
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


class Sending(Native):
    """Each event leaves `news` for the congestion control; `proceed` passes it on, and sends."""

    def __init__(self, transport: Transport, blanks: Sequence[CongestionControl]) -> None:
        self.transport = transport
        self.scoreboard = Scoreboard(transport.reach)
        self.news = steering.News()
        self._steerings = [steering.Steering(blank, self.news) for blank in blanks]
        self.controls = Dispatch(self._steerings, "react")

    def grow_to(self, connections: int) -> None:
        self.scoreboard.grow_to(connections)
        for each in self._steerings:
            each.controls.grow_to(connections)

    def begin(self, slot: int, connection: Connection, now: int) -> None:
        """The handshake was long ago, and gave one sample of the empty network."""
        self.news.hooks = steering.OPENED
        self.restart_timer(slot, connection, now)

    def hear(self, slot: int, connection: Connection, ack: Segment, handle: int, now: int) -> None:
        news, carried = self.news, self.transport.carried
        news.segments, news.marked = ack.sequence - connection.acknowledged, ack.echo
        news.rtt = now - ack.stamp
        if connection.sacked or connection.lost or connection.resent:
            news.segments -= self.scoreboard.acknowledge(slot, connection, ack.sequence)
        connection.acknowledged = ack.sequence
        for place in range(ack.blocks):
            first, end = int(carried[handle, place, 0]), int(carried[handle, place, 1])
            self.scoreboard.sack(slot, connection, first, end)
        if news.segments:
            error = news.rtt - connection.smoothed_rtt
            connection.rtt_variation += abs(error) - connection.rtt_variation >> 2
            connection.smoothed_rtt += error >> 3
            self.restart_timer(slot, connection, now)
        news.hooks = steering.ACKED | self.judge(connection)

    def judge(self, connection: Connection) -> int:
        """Move between the states, so that a window is cut once; returns the hook to call."""
        news, state = self.news, connection.state
        # A mark on the last segment sent before the cut is no new sign.
        if connection.acknowledged >= connection.recover + (state == CUT_BY_MARK):
            connection.state = OPEN
        if connection.state == OPEN and connection.lost:
            connection.state, connection.recover = RECOVERING, connection.sent
            return steering.LOSS
        if connection.state == OPEN and news.segments and news.marked:
            connection.state, connection.recover = CUT_BY_MARK, connection.sent
            return steering.MARK
        grows = (state == OPEN) | (state == TIMED_OUT)
        return steering.INCREASE * (grows & connection.limited & (news.segments > 0))

    def restart_timer(self, slot: int, connection: Connection, now: int) -> None:
        transport = self.transport
        rto = connection.smoothed_rtt + max(4 * connection.rtt_variation, _GRANULARITY_NS)
        connection.rto = min(max(rto, transport.min_rto), MAX_RTO_NS)
        transport.timers.set(transport.retransmit_timer(slot), now + connection.rto)

    def time_out(self, slot: int, connection: Connection, now: int) -> None:
        """All that is not SACKed is lost, even if it has been sent again."""
        transport, news = self.transport, self.news
        # The threshold holds if the timer has already resent this very segment (RFC 5681).
        news.hooks = steering.TIMEOUT | steering.LOSS * (
            connection.timed_out != connection.acknowledged
        )
        connection.timed_out = connection.acknowledged
        news.segments, news.marked, news.rtt = 0, False, connection.smoothed_rtt
        connection.state, connection.recover = TIMED_OUT, connection.sent
        connection.resent = connection.resent_below = 0
        self.scoreboard.give_up_below(slot, connection, connection.sent)
        connection.rto = min(2 * connection.rto, MAX_RTO_NS)
        transport.timers.set(transport.retransmit_timer(slot), now + connection.rto)
        transport.fabric.counts.timeouts[connection.flow] += 1
        transport.fabric.counts.note(TIMEOUT, now)

    def proceed(self, slot: int, connection: Connection, now: int) -> None:
        news = self.news
        if now >= connection.stop and connection.sent < connection.segments:
            connection.segments = connection.sent
            self.transport.starts.stopped(connection.flow)
        if connection.acknowledged == connection.segments:
            self.close(slot, connection, now)
            return
        news.now, news.smoothed_rtt = now, connection.smoothed_rtt
        news.acknowledged, news.sent = connection.acknowledged, connection.sent
        connection.window = self.controls.call(connection.control, slot)
        # A fast retransmission does not wait for the window.
        urgent = news.hooks & steering.LOSS > 0 and not connection.resent
        while connection.pipe() < connection.window or urgent:
            sequence = self.next_segment(slot, connection)
            if sequence == NONE:
                break
            self.transmit(slot, connection, sequence, now)
            urgent = False
        connection.limited = connection.pipe() >= connection.window

    def next_segment(self, slot: int, connection: Connection) -> int:
        """A lost segment; else a new one; else, in recovery, any below the highest SACKed."""
        reach = connection.acknowledged + self.transport.reach
        has_new = connection.sent < min(connection.segments, reach)
        if connection.lost or connection.state == RECOVERING:
            first, end = (
                max(connection.resent_below, connection.acknowledged),
                connection.lost_below,
            )
            if connection.state == RECOVERING and not has_new:
                end = max(end, connection.highest)
            sequence = self.scoreboard.first_missing(slot, first, end)
            if sequence < end:
                connection.resent, connection.resent_below = connection.resent + 1, sequence + 1
                self.transport.fabric.counts.retransmissions += 1
                return sequence
        connection.sent += has_new
        return connection.sent - 1 if has_new else NONE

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
