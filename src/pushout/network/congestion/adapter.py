"""Between a connection and its congestion control, which is compiled apart from the network."""

from pushout.model.limits import MAX_WINDOW_SEGMENTS
from pushout.network.congestion.base import Ack, CongestionControl
from pushout.runtime.native import Native
from pushout.runtime.pool import Members

OPENED, ACKED, INCREASE, MARK, LOSS, TIMEOUT = (1 << bit for bit in range(6))


class AckEvent(Native):
    """What has just happened to a connection: a bit for each hook to call, and the `Ack`."""

    def __init__(self) -> None:
        self.hooks = self.now = self.segments = self.rtt = self.smoothed_rtt = 0
        self.acknowledged = self.sent = 0
        self.marked = False


class Adapter(Native):
    """One congestion control's state, for each place in the pool of connections."""

    def __init__(self, blank: CongestionControl, event: AckEvent) -> None:
        self.controls = Members(blank, 1)
        self.event = event

    def react(self, slot: int) -> int:
        """Returns the whole segments that may be in flight."""
        event = self.event
        if event.hooks & OPENED:
            self.controls.renew(slot)
        control = self.controls[slot]
        ack = Ack(
            event.now,
            event.segments,
            event.marked,
            event.rtt,
            event.smoothed_rtt,
            event.acknowledged,
            event.sent,
        )
        if event.hooks & ACKED:
            control.on_ack(ack)
        if event.hooks & INCREASE:
            control.increase(ack)
        if event.hooks & MARK:
            control.on_mark(ack)
        if event.hooks & LOSS:
            control.on_loss(ack)
        if event.hooks & TIMEOUT:
            control.on_timeout(ack)
        if control.cwnd != control.cwnd:
            raise ValueError("cwnd is not a number")
        return int(min(max(control.cwnd, 1.0), MAX_WINDOW_SEGMENTS))
