"""The classic stack: loss recovery as in RFC 6675, and the timer as in RFC 6298."""

from collections.abc import Sequence

from pushout.model.flows import NONE
from pushout.model.limits import MAX_RTO_NS
from pushout.network.congestion import CongestionControl, adapter
from pushout.network.fabric.segments import RETRANSMIT_TIMER, Segment
from pushout.network.transport.connection import CWR, LOSS, OPEN, RECOVERY, Connection
from pushout.network.transport.context import Transport
from pushout.network.transport.scoreboard import Scoreboard
from pushout.network.transport.sender import Sender
from pushout.runtime.primitives import rarely

_GRANULARITY_NS = 1000


class ClassicConnection(Connection):
    """Segments that are not SACKed are lost below `lost_below`, and resent below `high_rxt`."""

    def __init__(self) -> None:
        super().__init__()
        self.resent = self.lost_below = self.high_rxt = 0
        self.highest = self.second_highest = self.third_highest = 0  # that have arrived
        self.timed_out_segment = NONE  # at SND.UNA, when the timer last expired

    def pipe(self) -> int:
        """Here a lost segment counts until it arrives, and its retransmission counts as well."""
        return self.snd_nxt - self.snd_una - self.sacked - self.lost + self.resent


class ClassicScoreboard(Scoreboard[ClassicConnection]):
    def arrived(self, slot: int, connection: ClassicConnection, sequence: int) -> None:
        if sequence < connection.lost_below:
            connection.lost -= 1
        if sequence < connection.high_rxt:
            connection.resent -= 1
        first, second = connection.highest, connection.second_highest
        connection.highest = max(first, sequence)
        connection.second_highest = max(second, min(first, sequence))
        connection.third_highest = max(connection.third_highest, min(second, sequence))

    def mark_lost_below(self, slot: int, connection: ClassicConnection, end: int) -> None:
        for sequence in range(max(connection.lost_below, connection.snd_una), end):
            if not self.has(slot, sequence):
                connection.lost += 1
        connection.lost_below = max(connection.lost_below, end)


class ClassicSender(Sender[ClassicConnection]):
    scoreboard: ClassicScoreboard

    def __init__(
        self, transport: Transport[ClassicConnection], blanks: Sequence[CongestionControl]
    ) -> None:
        super().__init__(transport, blanks)
        self.scoreboard = ClassicScoreboard(transport.rwnd)

    def on_start(self, connection: ClassicConnection) -> None:
        connection.rttvar = connection.srtt // 2

    def on_ack(
        self, slot: int, connection: ClassicConnection, ack: Segment, handle: int, now: int
    ) -> None:
        event = self.event
        self.read_ack(slot, connection, ack, handle, now)
        if rarely(event.sacked):  # Three SACKed segments above a hole make it lost.
            self.scoreboard.mark_lost_below(slot, connection, connection.third_highest)
        if event.segments:
            error = event.rtt - connection.srtt
            connection.rttvar += abs(error) - connection.rttvar >> 2
            connection.srtt += error >> 3
            self.restart_timer(slot, connection, now)
        event.hooks = adapter.ACKED | self.change_state(connection)

    def change_state(self, connection: ClassicConnection) -> int:
        """Move between the states, so that a window is cut once, and return the hook to call."""
        event, state = self.event, connection.state
        # A mark on the last segment sent before the cut is no new sign.
        if connection.snd_una >= connection.recovery_point + (state == CWR):
            connection.state = OPEN
        if connection.state == OPEN and connection.lost:
            connection.state, connection.recovery_point = RECOVERY, connection.snd_nxt
            connection.forced = not connection.resent  # the fast retransmission
            return adapter.LOSS
        if connection.state == OPEN and event.segments and event.marked:
            connection.state, connection.recovery_point = CWR, connection.snd_nxt
            return adapter.MARK
        return adapter.INCREASE if event.segments and state in (OPEN, LOSS) else 0

    def restart_timer(self, slot: int, connection: ClassicConnection, now: int) -> None:
        rto = connection.srtt + max(4 * connection.rttvar, _GRANULARITY_NS)
        connection.rto = min(max(rto, self.transport.min_rto), MAX_RTO_NS)
        self.transport.set_timer(slot, RETRANSMIT_TIMER, now + connection.rto)

    def on_timer(self, slot: int, connection: ClassicConnection, now: int) -> None:
        """All that is not SACKed is lost, even if it has been sent again."""
        self.event.hooks = adapter.TIMEOUT
        # The threshold holds if the timer has already resent this very segment (RFC 5681).
        if connection.timed_out_segment != connection.snd_una:
            self.event.hooks |= adapter.LOSS
        connection.timed_out_segment = connection.snd_una
        connection.state, connection.recovery_point = LOSS, connection.snd_nxt
        connection.resent = connection.high_rxt = 0
        self.scoreboard.mark_lost_below(slot, connection, connection.snd_nxt)
        connection.rto = min(2 * connection.rto, MAX_RTO_NS)
        self.transport.set_timer(slot, RETRANSMIT_TIMER, now + connection.rto)
        self.transport.count_timeout(connection, now)

    def set_window(self, connection: ClassicConnection, window: int) -> None:
        connection.cwnd = window

    def next_segment(
        self, slot: int, connection: ClassicConnection, has_new: bool, now: int
    ) -> int:
        """A lost segment; else a new one; else, in recovery, any below the highest SACKed."""
        if rarely(connection.lost or connection.state == RECOVERY):
            first, end = max(connection.high_rxt, connection.snd_una), connection.lost_below
            if connection.state == RECOVERY and not has_new:
                end = max(end, connection.highest)
            sequence = self.scoreboard.find(slot, False, first, end)
            if sequence < end:
                connection.resent, connection.high_rxt = connection.resent + 1, sequence + 1
                self.transport.fabric.counts.retransmissions += 1
                return sequence
        if not has_new:
            return NONE
        if rarely(connection.snd_nxt == connection.snd_una):
            self.restart_timer(slot, connection, now)
        connection.snd_nxt += 1
        return connection.snd_nxt - 1

    def note_use_of_window(self, connection: ClassicConnection) -> None:
        connection.cwnd_limited = connection.pipe() >= connection.cwnd
