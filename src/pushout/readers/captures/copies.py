"""Packets that a capture holds more than once.

A copy has the digest of a packet kept shortly before, and was seen at another place. At the same
place it may as well be a generator's next packet; but those go on and on, and copies do not.
"""

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int32s, Int64s, read_only_view
from pushout.readers.scanning import spread
from pushout.runtime.jit import compiled

WINDOW_NS = 5_000_000
WITHIN_A_HOST_NS = 50_000  # from a bond's or a bridge's member to the device above it
NEVER = -1
ORIGINAL = -1

_MOST_SIGHTINGS = 4
_MOST_PROBES = 16
_MOST_BUCKETS = 2**20


def find_copies(time: Int64s, digest: Int64s, place: Int64s, same_place_ns: int) -> Int32s:
    """For each packet, in order of time, the row that it is a copy of, or ORIGINAL.

    A digest of 0 is unknown. A repeat at one place counts if it comes within `same_place_ns`.
    """
    buckets = np.full(min(2 << len(time).bit_length(), _MOST_BUCKETS), -1, np.int32)
    group, sightings, earlier = (np.zeros(len(time), np.int32) for _ in range(3))
    time, digest, place = map(read_only_view, (time, digest, place))
    _match(time, digest, place, same_place_ns, buckets, group, sightings, earlier)
    return group


@compiled
def _match(
    time: Int64s,
    digest: Int64s,
    place: Int64s,
    same_place_ns: int,
    buckets: NDArray[np.int32],
    group: NDArray[np.int32],
    sightings: NDArray[np.int32],
    earlier: NDArray[np.int32],
) -> None:
    # A group is a run of equal digests with no long gap, and is known by its first row.
    for row in range(len(time)):
        group[row] = row
        if digest[row]:
            bucket = spread(digest[row]) & (len(buckets) - 1)
            other = earlier[row] = buckets[bucket]
            buckets[bucket] = row
            for _ in range(_MOST_PROBES):
                if other < 0 or time[row] - time[other] > WINDOW_NS:
                    break
                if digest[other] == digest[row]:
                    group[row] = group[other]
                    break
                other = earlier[other]
        sightings[group[row]] += 1

    last_kept = earlier
    for row in range(len(time)):
        first, is_copy = group[row], False
        kept = last_kept[first]
        if first != row:
            gap = time[row] - time[kept]
            if place[row] != place[kept]:
                is_copy = gap <= WINDOW_NS
            else:
                is_copy = gap <= same_place_ns and sightings[first] <= _MOST_SIGHTINGS
        group[row] = kept if is_copy else ORIGINAL
        last_kept[first] = kept if is_copy else row
