"""The interface of every congestion control, built in or not."""

from typing import ClassVar, NamedTuple, Self

import numpy as np

from pushout.network.congestion.settings import JIFFY, LINUX, TcpSettings
from pushout.policies.api.plugin import Plugin


class Ack(NamedTuple):
    """An acknowledgement, or the connection at a time-out. Amounts are segments, and times ns."""

    now: int
    segments: int  # newly acknowledged, and not SACKed before; 0 for a duplicate
    marked: bool  # it echoes an ECN mark
    rtt: int  # of the segment that caused it
    smoothed_rtt: int
    acknowledged: int  # all so far: SND.UNA
    sent: int  # all so far: SND.NXT
    sacked: int = 0  # newly SACKed
    min_rtt: int = 0
    in_flight: int = 0  # after this ACK
    window: int = 0  # in force before this ACK, which during a cut may differ from `cwnd`
    # Only the Linux stack gives the rest.
    lost: int = 0  # newly found to be
    recovering: bool = False  # from a loss or a time-out
    sample_segments: int = 0  # So many were delivered in `sample_time`; 0 means no sample.
    sample_time: int = 0
    app_limited: bool = False  # The sender had run out of data, so the sample may be low.


class Control(Plugin):
    """What controls of a window and of a rate have in common."""

    mss: int
    header: int
    ecn: bool
    all: bool

    _noun = "congestion control"
    _base_names = "pushout.CongestionControl or pushout.RateControl"
    _hooks: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _root(cls) -> type:
        return Plugin

    def _share_arrays(self) -> None:
        """All flows' copies have the same arrays, so those are read-only."""
        self._expose_arrays()
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


class CongestionControl(Control):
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
    stack: str = LINUX  # which finds and repairs losses
    jiffy: str = JIFFY
    pacing: bool = False  # at Linux's rate, unless the control sets `pacing_rate`
    small_queues: bool | None = None  # By default, this and the next follow the stack.
    noise: str | None = None  # the longest that an idle host takes to send
    ecn: bool = False
    all: bool = False  # also for flows whose table names another congestion control

    cwnd: float
    ssthresh: float
    pacing_rate: float  # bits of payload a second; 0 sets none
    prr: ClassVar[bool] = True  # Without it, the Linux stack follows `cwnd` at once in a cut.

    _hooks = (
        *("start", "on_ack", "increase"),
        *("on_mark", "on_loss", "on_loss_after_mark", "on_timeout"),
    )

    def start(self) -> None:
        """Set up a new flow's state, as numbers on `self`. This is ordinary Python."""

    def on_ack(self, ack: Ack) -> None:
        """Every ACK, before any other hook."""

    def increase(self, ack: Ack) -> None:
        """An ACK of new data while the window limits the flow, unless it has just been cut."""

    def on_loss(self, ack: Ack) -> None:
        """The first loss of a window, however it was found."""

    def on_mark(self, ack: Ack) -> None:
        """The first echoed mark of a window, if `ecn` is set."""
        self.on_loss(ack)

    def on_loss_after_mark(self, ack: Ack) -> None:
        """With the Linux stack, the first loss in a window that a mark has already cut."""

    def on_timeout(self, ack: Ack) -> None:
        """Every time-out, after `on_loss`."""
        self.cwnd = 1.0

    def _check(self) -> None:
        TcpSettings.of(self)

    def _for_flow(self) -> Self:
        """The object of which each flow gets a copy."""
        blank = self._copy()
        # Left as None, this would have the control compiled once more.
        blank.small_queues = TcpSettings.of(self).small_queues
        blank.cwnd, blank.ssthresh = float(self.window), float("inf")
        blank.pacing_rate = float(getattr(blank, "pacing_rate", 0))
        blank.start()
        blank.pacing_rate = float(blank.pacing_rate)
        blank.cwnd, blank.ssthresh = float(blank.cwnd), float(blank.ssthresh)
        blank._share_arrays()
        return blank
