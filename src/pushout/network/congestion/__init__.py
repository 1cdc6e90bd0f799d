"""One short file for each congestion control. They move a window or a rate, and count nothing."""

import os

from pushout.network.congestion.base import Ack, CongestionControl, Control
from pushout.network.congestion.bbr import BBR
from pushout.network.congestion.cubic import Cubic
from pushout.network.congestion.dcqcn import DCQCN
from pushout.network.congestion.dctcp import DCTCP
from pushout.network.congestion.hpcc import HPCC
from pushout.network.congestion.rate import Hop, RateControl
from pushout.network.congestion.rdma import RDMA
from pushout.network.congestion.reno import Reno
from pushout.policies.api.naming import parse_plugin

__all__ = [
    "BUILT_IN",
    "Ack",
    "CongestionControl",
    "Control",
    "Hop",
    "RateControl",
    "Reno",
    "SendersLike",
    "parse_senders",
]

SendersLike = str | os.PathLike[str] | Control | type[Control]

BUILT_IN: dict[str, type[Control]] = {
    each.name: each for each in (DCTCP, Reno, Cubic, BBR, DCQCN, HPCC, RDMA)
}


def parse_senders(senders: object) -> Control:
    """From `dctcp:min_rto=5ms`, `mine.py:Name:gain=2`, a class or an object."""
    return parse_plugin(Control, BUILT_IN, senders)
