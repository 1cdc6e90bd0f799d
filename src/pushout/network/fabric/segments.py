"""A packet in the network. Its handle is its place in the one pool of them."""

from pushout.runtime.native import Native

# A connection's start and its timers reach a host as segments too, in order among the others.
DATA, ACK, START, RETRANSMIT_TIMER, ACK_TIMER, SEND_TIMER = range(6)
TIMER_KINDS = 3
PAUSE, RESUME = 6, 7  # These go over one link only.
NOT_CAPABLE, CAPABLE, MARKED = range(3)

NO_HANDLE = -1


class Segment(Native):
    """What switches read comes first, to share a cache line."""

    def __init__(self) -> None:
        self.port = 0  # by which it leaves the next switch; a frame has NONE
        self.route = 0  # where the port after that stands in the table of paths
        self.length = self.priority = self.flow = 0
        self.ecn = NOT_CAPABLE
        self.ingress = 0  # the port by which it enters the next node
        self.first_round = False
        self.kind = DATA
        self.slot = 0  # its connection's place in the pool, which may have passed to another flow
        self.sequence = 0  # in segments; an ACK's is the first missing one, and a pause's its root
        self.stamp = 0  # when the data was sent
        self.echo = False  # of a mark
        self.blocks = 0  # how many SACK blocks an ACK carries
        self.is_nack = False
        self.queued_at = 0  # when it joined its host's queue
