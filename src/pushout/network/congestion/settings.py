"""The parameters of `--senders` that describe the connection and its host, not the control."""

from dataclasses import dataclass
from typing import Any, Self

from pushout.model import limits
from pushout.model.units import parse_duration, parse_rate, parse_size, parse_time

LINUX, CLASSIC = "linux", "classic"
JIFFY = "4ms"  # of a kernel built with the default of 250 Hz
_NOISE = "2us"  # over a full packet's time at 10 Gbps, so that senders cannot lock in phase

# In a mix of congestion controls, all TCP flows share the first, and all RDMA flows the second.
SHARED = (
    *("mss", "header", "window", "receive_window", "min_rto", "ack_every", "ack_delay"),
    *("stack", "jiffy", "pacing", "small_queues", "noise"),
)
SHARED_BY_RDMA = ("mss", "min_rate", "rto", "acks_ignore_pause")


@dataclass(frozen=True)
class TcpSettings:
    """Times are nanoseconds."""

    linux: bool
    mss: int
    header: int
    rwnd: int  # segments
    min_rto: int
    ack_every: int
    ack_delay: int
    jiffy: int
    small_queues: bool
    noise: int

    @classmethod
    def of(cls, control: Any) -> Self:
        """Parse and check a congestion control's parameters."""
        require = control._require

        def duration(key: str, most: str, default: str = "0s") -> int:
            written = getattr(control, key)
            time = parse_duration(
                default if written is None else written, f"{key} of {control.name}"
            )
            require(time <= parse_duration(most), key, f"at most {most}")
            return time

        stack = str(control.stack).strip().lower()
        require(stack in (LINUX, CLASSIC), "stack", f"{LINUX} or {CLASSIC}")
        linux = stack == LINUX
        _check_sizes(control, "header")
        require(1 <= control.ack_every <= 64, "ack_every", "1 to 64 segments")
        most = limits.MAX_WINDOW_SEGMENTS
        require(1 <= control.window <= most, "window", f"1 to {most:,} segments")
        rwnd = (
            parse_size(control.receive_window, f"receive_window of {control.name}") // control.mss
        )
        require(1 <= rwnd <= most, "receive_window", f"1 to {most:,} segments' worth")
        jiffy = duration("jiffy", "1s")
        require(jiffy > 0, "jiffy", "a time above 0, such as 1ms")
        require(linux or control.jiffy == JIFFY, "jiffy", "none with stack=classic")
        return cls(
            linux=linux,
            mss=control.mss,
            header=control.header,
            rwnd=rwnd,
            min_rto=duration("min_rto", "60s"),
            ack_every=control.ack_every,
            ack_delay=duration("ack_delay", "60s"),
            jiffy=jiffy,
            small_queues=linux if control.small_queues is None else control.small_queues,
            noise=duration("noise", "1s", _NOISE if linux else "0s"),
        )


@dataclass(frozen=True)
class RdmaSettings:
    min_rate: int
    rto: int  # nanoseconds; 0 is no timer

    @classmethod
    def of(cls, control: Any) -> Self:
        """Parse and check a rate control's parameters."""
        _check_sizes(control, "header", "ack_size")
        min_rate = parse_rate(control.min_rate, f"min_rate of {control.name}")
        if str(control.rto).strip().lower() in ("off", "none"):
            return cls(min_rate, 0)
        rto = parse_time(control.rto, f"rto of {control.name}", most=limits.MAX_RTO_NS)
        return cls(min_rate, rto)


def _check_sizes(control: Any, *headers: str) -> None:
    most = limits.MAX_FLOW_PACKET_BYTES
    control._require(1 <= control.mss <= most, "mss", f"1 to {most:,} bytes")
    for key in headers:
        control._require(1 <= getattr(control, key) <= 1000, key, "1 to 1,000 bytes")
