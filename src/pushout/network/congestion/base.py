"""The interface of every congestion control, built in or not."""

from typing import NamedTuple, Self

import numpy as np

from pushout.model import limits
from pushout.model.units import parse_duration, parse_size
from pushout.policies.api.plugin import Plugin

# Parameters of the connection rather than of its window. In a mix, all flows share them.
TRANSPORT = ("mss", "header", "window", "receive_window", "min_rto", "ack_every", "ack_delay")


class Ack(NamedTuple):
    """An acknowledgement, or the connection at a time-out. Amounts are segments, and times ns."""

    now: int
    segments: int  # newly acknowledged, and not SACKed before; 0 for a duplicate
    marked: bool  # it echoes an ECN mark
    rtt: int  # of the segment that caused it
    smoothed_rtt: int
    acknowledged: int  # all so far: SND.UNA
    sent: int  # all so far: SND.NXT


class CongestionControl(Plugin):
    """Subclass this, give parameters as class attributes, and move `cwnd` and `ssthresh`.

    Both count segments, and may be fractions. Each flow has a copy of the object. All methods but
    `start` are compiled. Loss recovery and timers are the connection's business.
    """

    mss: int = 1460
    header: int = 54
    window: int = 10  # the initial one
    receive_window: str = "4MiB"
    min_rto: str = "10ms"
    ack_every: int = 1
    ack_delay: str = "1ms"  # the longest that an ACK waits for further segments
    ecn: bool = False
    all: bool = False  # also for flows whose table names another congestion control

    cwnd: float
    ssthresh: float

    _noun = "congestion control"
    _hooks = ("start", "on_ack", "increase", "on_mark", "on_loss", "on_timeout")

    def start(self) -> None:
        """Set up a new flow's state, as numbers on `self`. This is ordinary Python."""

    def on_ack(self, ack: Ack) -> None:
        """Every ACK, before any other hook."""

    def increase(self, ack: Ack) -> None:
        """An ACK of new data while the window limits the flow, unless it has just been cut."""

    def on_loss(self, ack: Ack) -> None:
        """The first loss of a window, found by SACK or by the timer."""

    def on_mark(self, ack: Ack) -> None:
        """The first echoed mark of a window, if `ecn` is set."""
        self.on_loss(ack)

    def on_timeout(self, ack: Ack) -> None:
        """Every time-out, after `on_loss`."""
        self.cwnd = 1.0

    @classmethod
    def _root(cls) -> type:
        return Plugin

    def _check(self) -> None:
        most = limits.MAX_FLOW_PACKET_BYTES
        self._require(1 <= self.mss <= most, "mss", f"1 to {most:,} bytes")
        self._require(1 <= self.header <= 1000, "header", "1 to 1,000 bytes")
        self._require(1 <= self.ack_every <= 64, "ack_every", "1 to 64 segments")
        most = limits.MAX_WINDOW_SEGMENTS
        self._require(1 <= self.window <= most, "window", f"1 to {most:,} segments")
        self._rwnd = parse_size(self.receive_window, f"receive_window of {self.name}") // self.mss
        self._require(1 <= self._rwnd <= most, "receive_window", f"1 to {most:,} segments' worth")
        self._min_rto = parse_duration(self.min_rto, f"min_rto of {self.name}")
        self._ack_delay = parse_duration(self.ack_delay, f"ack_delay of {self.name}")
        self._require(self._min_rto <= limits.MAX_RTO_NS, "min_rto", "at most 60s")
        self._require(self._ack_delay <= limits.MAX_RTO_NS, "ack_delay", "at most 60s")

    def _for_flow(self) -> Self:
        """The object of which each flow gets a copy. Arrays are shared, and so read-only."""
        blank = self._copy()
        blank.cwnd, blank.ssthresh = float(self.window), float("inf")
        blank.start()
        blank.cwnd, blank.ssthresh = float(blank.cwnd), float(blank.ssthresh)
        blank._expose_arrays()
        for value in vars(blank).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        return blank
