"""Linux's retransmission timer: its estimate of the RTO, and the ticks on which it can fire."""

import numpy as np

from pushout.network.fabric.segments import RETRANSMIT_TIMER
from pushout.network.transport.context import Transport
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.runtime.native import Native

TIMEOUT_MIN_NS = 2_000_000  # Linux adds this to the waits of probes and of RACK.
_RTO_MAX_NS = 120 * 10**9
_WHEEL_SLOTS, _WHEEL_RATIO = 63, 8


class Timer(Native):
    """Each host's clock ticks once a `jiffy`, and had counted `uptime` when the run began."""

    def __init__(
        self, transport: Transport[LinuxConnection], jiffy: int, random: np.random.RandomState
    ) -> None:
        self.transport, self.jiffy = transport, jiffy
        self.uptime = random.randint(2**50, size=transport.nodes, dtype=np.int64)

    def first_sample(self, connection: LinuxConnection) -> None:
        connection.mdev = 2 * connection.srtt
        connection.rttvar = connection.mdev_max = max(connection.mdev, self.transport.min_rto)
        connection.rto = min(connection.srtt + connection.rttvar, _RTO_MAX_NS)

    def sample(self, connection: LinuxConnection, rtt: int) -> None:
        """As RFC 6298, but the least RTO bounds the variation, which falls once a round trip.

        `mdev` and `rttvar` are four times the mean deviation, as in Linux.
        """
        error = rtt - connection.srtt
        connection.srtt += error >> 3
        change = abs(error) - (connection.mdev >> 2)
        # A round trip that falls is little reason to wait longer.
        connection.mdev += change >> 3 if min(change, -error) > 0 else change
        connection.mdev_max = max(connection.mdev_max, connection.mdev)
        connection.rttvar = max(connection.rttvar, connection.mdev_max)
        if connection.snd_una > connection.rtt_seq:
            connection.rttvar -= connection.rttvar - connection.mdev_max >> 2
            connection.rtt_seq, connection.mdev_max = connection.snd_nxt, self.transport.min_rto
        connection.rto = min(connection.srtt + connection.rttvar, _RTO_MAX_NS)

    def back_off(self, connection: LinuxConnection) -> None:
        connection.rto = min(2 * connection.rto, _RTO_MAX_NS)

    def arm(
        self, slot: int, connection: LinuxConnection, pending: int, wait: int, now: int
    ) -> None:
        """Few timers expire, so the wait is not rounded to ticks until it is over."""
        wait = max(wait, 1)
        connection.pending, connection.timer_set, connection.timer_wait = pending, now, wait
        self.transport.set_timer(slot, RETRANSMIT_TIMER, now + wait)

    def tick(self, connection: LinuxConnection) -> int:
        """When the timer fires: at the end of its slot in the kernel's timer wheel.

        A slot is one jiffy for waits under 63 jiffies, 8 for those under 504, and so on.
        """
        uptime = int(self.uptime[connection.sender])
        jiffies, width = -(-connection.timer_wait // self.jiffy), 1
        while jiffies >= _WHEEL_SLOTS * width:
            width *= _WHEEL_RATIO
        expires = (uptime + connection.timer_set) // self.jiffy + jiffies
        return (expires // width + 1) * width * self.jiffy - uptime
