"""A packet in the network. Its handle is its place in the one pool of them."""

from pushout.runtime.native import Native

# A connection's start and its timers reach a host as segments too, in order among the others.
DATA, ACK, START, RETRANSMIT_TIMER, ACK_TIMER, SEND_TIMER = range(6)
TIMER_KINDS = 3
NOT_CAPABLE, CAPABLE, MARKED = range(3)

NO_HANDLE = -1
HOP_BITS = 20
HOP_MASK = (1 << HOP_BITS) - 1


class Segment(Native):
    """What switches read comes first, to share a cache line."""

    def __init__(self) -> None:
        self.route = 0  # the switch ports still to pass, the next in the lowest bits
        self.length = self.priority = self.flow = 0
        self.ecn = NOT_CAPABLE
        self.ingress = 0  # the port by which it enters the next switch
        self.first_round = False
        self.kind = DATA
        self.slot = 0  # its connection's place in the pool, which may have passed to another flow
        self.sequence = 0  # in segments; an ACK's is the first that has not arrived
        self.stamp = 0  # when the data was sent
        self.echo = False
        self.blocks = 0  # how many SACK blocks an ACK carries
        self.queued_at = 0  # when it joined its host's queue
        self.behind = NO_HANDLE  # in its host's queue
