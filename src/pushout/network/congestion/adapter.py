"""Between a connection and its congestion control, which is compiled apart from the network."""

from pushout.model.limits import MAX_WINDOW_SEGMENTS
from pushout.network.congestion.base import Ack, CongestionControl
from pushout.runtime.native import Native
from pushout.runtime.pool import Members

OPENED, ACKED, INCREASE, MARK, LOSS, TIMEOUT = (1 << bit for bit in range(6))


class News(Native):
    """What has just happened to a connection: a bit for each hook to call, and the `Ack`."""

    def __init__(self) -> None:
        self.hooks = self.now = self.segments = self.rtt = self.smoothed_rtt = 0
        self.acknowledged = self.sent = 0
        self.marked = False


class Steering(Native):
    """One congestion control's state, for each place in the pool of connections."""

    def __init__(self, blank: CongestionControl, news: News) -> None:
        self.controls = Members(blank, 1)
        self.news = news

    def react(self, slot: int) -> int:
        """Returns the whole segments that may be in flight."""
        news = self.news
        if news.hooks & OPENED:
            self.controls.renew(slot)
        control = self.controls[slot]
        ack = Ack(
            news.now,
            news.segments,
            news.marked,
            news.rtt,
            news.smoothed_rtt,
            news.acknowledged,
            news.sent,
        )
        if news.hooks & ACKED:
            control.on_ack(ack)
        if news.hooks & INCREASE:
            control.increase(ack)
        if news.hooks & MARK:
            control.on_mark(ack)
        if news.hooks & LOSS:
            control.on_loss(ack)
        if news.hooks & TIMEOUT:
            control.on_timeout(ack)
        if control.cwnd != control.cwnd:
            raise ValueError("cwnd is not a number")
        return int(min(max(control.cwnd, 1.0), MAX_WINDOW_SEGMENTS))
