"""Both ends of one RDMA flow while it lasts."""

from pushout.model.flows import NONE
from pushout.network.transport.classic import ClassicConnection
from pushout.network.transport.connection import Connection
from pushout.network.transport.linux.connection import LinuxConnection


class QueuePair(Connection):
    def __init__(self) -> None:
        super().__init__()
        self.snd_max = 0  # SND.NXT at its highest, as a NACK or a time-out takes it back
        self.ns_per_byte, self.alarm = 0.0, 0  # from its rate control
        self.sent_at = self.sent_length = 0  # of its last packet
        self.opened_at = 0  # when it last came to have something to send, and room in its window
        self.after = self.before = NONE  # in its NIC's round, while it has something to send
        self.switches = 0  # on its path, which the first packet counts
        self.hops = 0  # in the telemetry of its last ACK
        self.nacked, self.nacked_at = NONE, 0  # the segment that the receiver last asked for

    def is_window_open(self) -> bool:
        return self.snd_nxt - self.snd_una < self.cwnd


class ClassicOrQueuePair(QueuePair, ClassicConnection):
    """With TCP beside RDMA, any place in the pool of connections can serve either."""


class LinuxOrQueuePair(QueuePair, LinuxConnection):
    pass
