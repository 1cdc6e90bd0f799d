"""The interface of every congestion control for RDMA, which moves a rate and not a window."""

from typing import ClassVar, NamedTuple, Self

from pushout.engine.calendar import NEVER
from pushout.network.congestion.base import Ack, Control
from pushout.network.congestion.settings import RdmaSettings


class Hop(NamedTuple):
    """What one switch port recorded as a packet began to leave it (in-band telemetry)."""

    time: int  # nanoseconds
    sent: int  # all bytes before this packet
    queue: int  # bytes waiting, in all classes
    rate: int  # bits a second


class RateControl(Control):
    """Subclass this, give parameters as class attributes, and move `rate`.

    Each flow has a copy of the object, and begins at its `line_rate` unless `start` sets a rate.
    All methods but `start` are compiled. Go-back-N and its timer are the NIC's business.
    """

    mss: int = 1000
    header: int = 48
    ack_size: int = 60
    min_rate: str = "1Gbps"
    windowed: bool = False  # Keep at most `full_window * rate / line_rate` bytes in flight.
    rto: str = "67ms"  # or off. This is InfiniBand's local ACK timeout at the usual setting, 14.
    acks_ignore_pause: bool = False
    ecn: bool = False
    all: bool = False  # also for flows whose table names another congestion control

    rate: float  # bits a second, with headers
    line_rate: float  # of the flow's NIC. It is not known yet in `start`.
    alarm: int  # when to call `on_alarm`, counted in `start` from the flow's own start
    base_rtt: int  # the longest between any two hosts, in nanoseconds
    full_window: int  # the largest product of a base round trip and a bottleneck rate, in bytes
    _least_rate: float
    repaces: ClassVar[bool] = False  # A new rate also moves the packet that is already waiting.

    _hooks = ("start", "on_hop", "on_ack", "on_mark", "on_loss", "on_timeout", "on_alarm")

    def start(self) -> None:
        """Set up a new flow's state, as numbers on `self`. This is ordinary Python."""

    def on_hop(self, hop: Hop, earlier: Hop) -> None:
        """Before `on_ack`, for each switch on the path: this ACK's record, and the last one's."""

    def on_ack(self, ack: Ack) -> None:
        """Every ACK and NACK."""

    def on_mark(self, ack: Ack) -> None:
        """Every echoed mark, if `ecn` is set. That echo is the congestion notification."""

    def on_loss(self, ack: Ack) -> None:
        """Every NACK."""

    def on_timeout(self, ack: Ack) -> None:
        """Every time-out."""

    def on_alarm(self, now: int) -> None:
        """The time in `alarm` has come."""

    def limited(self, rate: float) -> float:
        """The nearest rate from `min_rate` to `line_rate`. Every hook's result is so limited."""
        return min(max(rate, self._least_rate), self.line_rate)

    def _check(self) -> None:
        RdmaSettings.of(self)

    @property
    def _reads_telemetry(self) -> bool:
        return type(self).on_hop is not RateControl.on_hop

    @property
    def _hears_every_ack(self) -> bool:
        """Otherwise an ACK without a mark need not be passed on."""
        return self._reads_telemetry or type(self).on_ack is not RateControl.on_ack

    def _for_flow(self, base_rtt: int, full_window: int) -> Self:
        """The object of which each flow gets a copy."""
        blank = self._copy()
        blank._least_rate = float(RdmaSettings.of(self).min_rate)
        blank.base_rtt, blank.full_window = base_rtt, full_window
        blank.rate = blank.line_rate = 0.0
        blank.alarm = NEVER
        blank.start()
        blank.rate, blank.alarm = float(blank.rate), int(blank.alarm)
        blank._share_arrays()
        return blank
