"""The two directions of a link, told from the ends of its frames."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.conversations import format_mac

_LEAST_SHARE, _NEARLY_ALL = 0.01, 0.95  # of the bytes

# A MAC address that a frame does not show is negative.
ENDS = np.dtype([("to", "i8"), ("from", "i8"), ("in", "?"), ("out", "?"), ("length", "i8")])


def going(ends: NDArray[Any], direction: str) -> Any:
    """Which of the frames go in this `--direction`."""
    side, _, mac = direction.partition(":")
    return ends[side] == int(mac.replace(":", ""), 16) if mac else ends[side]


def both_directions(ends: NDArray[Any]) -> tuple[str, ...]:
    """The two directions that part these frames: as recorded, or round one station."""
    macs, index = np.unique(np.append(ends["to"], ends["from"]), return_inverse=True)
    pairs = [("in", "out")]
    if len(macs) and (hub := macs[np.bincount(index, np.tile(ends["length"], 2)).argmax()]) >= 0:
        pairs.append((f"to:{format_mac(hub)}", f"from:{format_mac(hub)}"))
    for pair in pairs:
        one, other = (going(ends, each) for each in pair)
        shares = [ends["length"][only].sum() for only in (one & ~other, other & ~one)]
        total = ends["length"].sum()
        if min(shares) > _LEAST_SHARE * total and sum(shares) > _NEARLY_ALL * total:
            return pair
    return ()
