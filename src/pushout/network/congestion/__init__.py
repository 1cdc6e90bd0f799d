"""One short file for each congestion control. They move a window, and count nothing."""

import os

from pushout.network.congestion.base import Ack, CongestionControl
from pushout.network.congestion.bbr import BBR
from pushout.network.congestion.cubic import Cubic
from pushout.network.congestion.dctcp import DCTCP
from pushout.network.congestion.reno import Reno
from pushout.policies.api.naming import parse_plugin

__all__ = ["BUILT_IN", "Ack", "CongestionControl", "Reno", "SendersLike", "parse_senders"]

SendersLike = str | os.PathLike[str] | CongestionControl | type[CongestionControl]

BUILT_IN: dict[str, type[CongestionControl]] = {
    each.name: each for each in (DCTCP, Reno, Cubic, BBR)
}


def parse_senders(senders: object) -> CongestionControl:
    """From `dctcp:min_rto=5ms`, `mine.py:Name:gain=2`, a class or an object."""
    return parse_plugin(CongestionControl, BUILT_IN, senders)
