"""The sending end, as far as all stacks share it: what may be sent, and when."""

from collections.abc import Sequence
from typing import Generic

from pushout.engine.calendar import NEVER
from pushout.model.flows import NONE
from pushout.network.congestion import CongestionControl
from pushout.network.congestion.adapter import AckEvent, Adapter
from pushout.network.fabric.counts import STOPPED
from pushout.network.fabric.segments import SEND_TIMER, Segment
from pushout.network.transport.connection import RECOVERY
from pushout.network.transport.context import C, Transport
from pushout.network.transport.scoreboard import Scoreboard
from pushout.runtime.dispatch import Dispatch
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

_SMALL_QUEUE = 2  # segments of one connection in its host's queue, which is Linux's least


class Sender(Native, Generic[C]):
    """A stack subclasses this to find and repair losses.

    Its handlers fill in `event`. Then `update_window` passes that to the congestion control, and
    `transmit` sends what the window, the pacing rate and the host's queue allow.
    """

    scoreboard: Scoreboard[C]

    def __init__(self, transport: Transport[C], blanks: Sequence[CongestionControl]) -> None:
        self.transport, self.event = transport, AckEvent()
        self.controls = Dispatch([Adapter(blank, self.event) for blank in blanks], "react")

    def on_start(self, connection: C) -> None:
        """The handshake was long ago, and gave `srtt` one sample of the empty network."""
        raise NotImplementedError

    def on_ack(self, slot: int, connection: C, ack: Segment, handle: int, now: int) -> None:
        raise NotImplementedError

    def on_timer(self, slot: int, connection: C, now: int) -> None:
        """The retransmission timer has expired, with data outstanding."""
        raise NotImplementedError

    def set_window(self, connection: C, window: int) -> None:
        """Set `cwnd`, given the congestion control's window."""
        raise NotImplementedError

    def next_segment(self, slot: int, connection: C, has_new: bool, now: int) -> int:
        """Choose the segment to send, or NONE, and count it as sent."""
        raise NotImplementedError

    def note_use_of_window(self, connection: C) -> None:
        """After sending, set `cwnd_limited`."""
        raise NotImplementedError

    def has_room(self) -> bool:
        """Whether the stack's own pools are large enough for any one event."""
        return True

    def make_room(self) -> None:
        """Enlarge those that are not."""

    def grow_to(self, connections: int) -> None:
        self.scoreboard.grow_to(connections)
        for each in self.controls.owners:
            each.grow_to(connections)

    def look_ahead(self, connection: C) -> None:
        """Prefetch what the connection's next ACK will need."""

    def read_ack(self, slot: int, connection: C, ack: Segment, handle: int, now: int) -> None:
        """Bring the scoreboard up to date, and note in `event` what is new."""
        event, carried = self.event, self.transport.carried
        event.segments, event.marked = ack.sequence - connection.snd_una, ack.echo
        event.rtt = now - ack.stamp
        connection.min_rtt = min(connection.min_rtt, event.rtt)
        if rarely(connection.sacked or connection.state >= RECOVERY):
            event.segments -= self.scoreboard.acknowledge(slot, connection, ack.sequence)
        connection.snd_una, sacked = ack.sequence, connection.sacked
        if rarely(ack.blocks):
            for place in range(ack.blocks):
                first, end = int(carried[handle, place, 0]), int(carried[handle, place, 1])
                self.scoreboard.sack(slot, connection, first, end)
        event.sacked = connection.sacked - sacked

    def update_window(self, slot: int, connection: C, now: int) -> bool:
        """Returns whether the connection is still open."""
        event = self.event
        if rarely(now >= connection.stop and connection.snd_nxt < connection.segments):
            connection.segments = connection.snd_nxt
            self.transport.starts.end(connection.flow, STOPPED)
        if rarely(connection.snd_una == connection.segments):
            self.transport.close(slot, connection, now)
            return False
        event.now, event.smoothed_rtt, event.min_rtt = now, connection.srtt, connection.min_rtt
        event.acknowledged, event.sent = connection.snd_una, connection.snd_nxt
        event.in_flight, event.window = connection.pipe(), connection.cwnd
        event.cwnd_limited = connection.cwnd_limited
        self.set_window(connection, self.controls.call(connection.control, slot))
        connection.pacing_gap, connection.unpaced = event.pacing_gap, event.unpaced
        return True

    def transmit(self, slot: int, connection: C, now: int) -> None:
        transport, resume = self.transport, NEVER
        connection.throttled = False
        while connection.pipe() < connection.cwnd or connection.forced:
            if connection.queued >= _SMALL_QUEUE:
                connection.throttled = True
                break
            if now < connection.next_send:
                resume = connection.next_send
                break
            limit = min(connection.segments, connection.snd_una + transport.rwnd)
            written = connection.began + connection.snd_nxt * connection.write_interval
            has_new = connection.snd_nxt < limit and written <= now
            sequence = self.next_segment(slot, connection, has_new, now)
            connection.forced = False
            if sequence == NONE:
                resume = written if connection.snd_nxt < limit else NEVER
                break
            self.send(slot, connection, sequence, now)
        if rarely(resume != NEVER):
            transport.set_timer(slot, SEND_TIMER, resume)
        self.note_use_of_window(connection)

    def send(self, slot: int, connection: C, sequence: int, now: int) -> None:
        transport = self.transport
        handle = transport.make_data(slot, connection, sequence, transport.header, now)
        transport.hosts.send(connection.sender, now, handle, transport.fabric.segments[handle])
        if transport.small_queues:
            connection.queued += 1
        if connection.pacing_gap and connection.snd_nxt >= connection.unpaced:
            # As in Linux, a segment that is late shortens the next gap by up to a half.
            credit = min(now - connection.next_send, connection.pacing_gap // 2)
            connection.next_send = now + connection.pacing_gap - credit
