"""Between a connection and its congestion control, which is compiled apart from the network."""

from pushout.model.limits import MAX_RTO_NS, MAX_WINDOW_SEGMENTS
from pushout.model.units import NS_PER_SECOND
from pushout.network.congestion.base import Ack, CongestionControl
from pushout.runtime.native import Native
from pushout.runtime.pool import Members
from pushout.runtime.primitives import rarely

OPENED, ACKED, INCREASE, MARK, LOSS, LOSS_AFTER_MARK, TIMEOUT = (1 << bit for bit in range(7))
SAVE, UNDO = 1 << 7, 1 << 8  # the window before a time-out, in case that proves spurious

_SLOW_START_GAIN, _AVOIDANCE_GAIN = 2.0, 1.2  # Linux paces at so many windows a round trip,
_UNPACED = 10  # after so many segments.


class AckEvent(Native):
    """What has just happened to a connection: a bit for each hook to call, and the `Ack`."""

    def __init__(self) -> None:
        self.clear(0)
        self.now = self.smoothed_rtt = self.min_rtt = self.acknowledged = self.sent = 0
        self.in_flight = self.window = self.max_flight = self.sample_time = 0
        self.cwnd_limited = self.app_limited = False
        # The adapter answers with the nanoseconds between segments, and how many go unpaced first.
        self.pacing_gap = self.unpaced = 0

    def clear(self, rtt: int) -> None:
        """For an event that is not an ACK."""
        self.hooks = self.segments = self.sacked = self.lost = self.sample_segments = 0
        self.marked, self.recovering, self.rtt = False, False, rtt

    def ack(self) -> Ack:
        return Ack(
            self.now,
            self.segments,
            self.marked,
            self.rtt,
            self.smoothed_rtt,
            self.acknowledged,
            self.sent,
            self.sacked,
            self.min_rtt,
            self.in_flight,
            self.window,
            self.lost,
            self.recovering,
            self.sample_segments,
            self.sample_time,
            self.app_limited,
        )


class Saved(Native):
    def __init__(self) -> None:
        self.cwnd = self.ssthresh = 0.0


class Adapter(Native):
    """One congestion control's state, for each place in the pool of connections."""

    def __init__(self, blank: CongestionControl, event: AckEvent) -> None:
        self.controls, self.saved = Members(blank, 1), Members(Saved(), 1)
        self.event, self.bits, self.paces = event, 8 * blank.mss, bool(blank.pacing)

    def grow_to(self, connections: int) -> None:
        self.controls.grow_to(connections)
        self.saved.grow_to(connections)

    def react(self, slot: int) -> int:
        """Returns the whole segments that may be in flight."""
        event, hooks = self.event, self.event.hooks
        if rarely(hooks & OPENED):
            self.controls.renew(slot)
        control, ack = self.controls[slot], event.ack()
        if rarely(hooks & (SAVE | UNDO)):
            self.save_or_undo(control, self.saved[slot])
        if hooks & ACKED:
            control.on_ack(ack)
        # Slow start may also go on to twice the flight that the connection has used.
        if hooks & INCREASE and (
            event.cwnd_limited or control.cwnd < min(control.ssthresh, 2 * event.max_flight)
        ):
            control.increase(ack)
        if rarely(hooks >= MARK):
            self.cut(control, ack)
        if control.cwnd != control.cwnd:
            raise ValueError("cwnd is not a number")
        window = int(min(max(control.cwnd, 1.0), MAX_WINDOW_SEGMENTS))
        event.pacing_gap = 0
        if control.pacing_rate > 0 or self.paces:
            self.pace(control, window)
        return window

    def cut(self, control: CongestionControl, ack: Ack) -> None:
        hooks = self.event.hooks
        if hooks & MARK:
            control.on_mark(ack)
        if hooks & LOSS:
            control.on_loss(ack)
        if hooks & LOSS_AFTER_MARK:
            control.on_loss_after_mark(ack)
        if hooks & TIMEOUT:
            control.on_timeout(ack)

    def save_or_undo(self, control: CongestionControl, saved: Saved) -> None:
        if self.event.hooks & SAVE:
            saved.cwnd, saved.ssthresh = control.cwnd, control.ssthresh
        else:
            control.cwnd, control.ssthresh = saved.cwnd, saved.ssthresh

    def pace(self, control: CongestionControl, window: int) -> None:
        """By the control's own rate, or else by Linux's."""
        event = self.event
        if control.pacing_rate > 0:
            gap = min(self.bits * NS_PER_SECOND / control.pacing_rate, MAX_RTO_NS)
            event.pacing_gap, event.unpaced = int(gap), 0
            return
        gain = _SLOW_START_GAIN if window < control.ssthresh / 2 else _AVOIDANCE_GAIN
        gap = event.smoothed_rtt / (gain * max(window, event.sent - event.acknowledged))
        event.pacing_gap, event.unpaced = int(gap), _UNPACED
