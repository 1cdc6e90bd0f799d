"""Packets that a capture holds more than once.

A copy has the digest of a packet kept shortly before, and was seen at another place. At the same
place it may as well be a generator's next packet; but those go on and on, and copies do not.
"""

import numpy as np

from pushout.model.columns import Int32s, Int64s, read_only_view, sorted_by
from pushout.model.units import format_duration
from pushout.readers.captures.frames import SLL
from pushout.readers.captures.reader import SAMPLE, WORTH_A_NOTE, Columns, Reader, in_order
from pushout.readers.scanning import spread
from pushout.runtime.jit import compiled
from pushout.runtime.notes import warn

WINDOW_NS = 5_000_000
WITHIN_A_HOST_NS = 50_000  # from a bond's or a bridge's member to the device above it
ORIGINAL = -1

_FEW_SIGHTINGS = 4
_MANY_PACKETS = 20
_MOST_PROBES = 16
_MOST_BUCKETS = 2**20


def drop_copies(reader: Reader, columns: Columns, side_by_side: bool) -> int:
    """Takes the copies, and the columns that tell them, out of `columns`. Returns their number."""
    asked, dropped = reader.options.duplicates == "drop", 0
    before = f"seen up to {format_duration(WINDOW_NS)} before"
    many_places = side_by_side or reader.cooked or sum(map(reader.is_chosen, reader.seen)) > 1
    if (asked or many_places) and not reader.untimed:
        columns |= in_order(columns)
        # The first kind of cooked header does not name the interface.
        unnamed = WITHIN_A_HOST_NS if SLL in reader.headers.links else -1
        marks = columns["time"], columns["digest"], columns["place"]
        original = find_copies(*marks, WINDOW_NS if asked else unnamed)
        kept = original == ORIGINAL
        if dropped := len(kept) - int(np.count_nonzero(kept)):
            if reader.options.port_by != "ip":  # A packet was going where it was last seen.
                ports = columns["destination"] = columns["destination"].copy()
                ports[original[~kept]] = ports[~kept]
            for name in columns:
                columns[name] = columns[name][kept]
            warn(
                f"{reader.name}: dropped {dropped:,} copies of packets {before}, so that each "
                "counts once; --duplicates keep counts them all"
            )
    marks = columns["time"][:SAMPLE], columns.pop("digest")[:SAMPLE], columns.pop("place")[:SAMPLE]
    if not asked and not reader.untimed:
        time, digest, place = sorted_by(*marks)
        suspects = np.count_nonzero(find_copies(time, digest, place, WINDOW_NS) != ORIGINAL)
        if suspects > max(WORTH_A_NOTE * len(time), 2):
            among = "the first " if len(time) < len(columns["time"]) else ""
            warn(
                f"{reader.name}: {suspects:,} of {among}{len(time):,} packets look like copies of "
                f"one {before}, as when a mirror takes both directions or pktmon logs several "
                "components; they are counted, and --duplicates drop leaves them out"
            )
    return dropped


def find_copies(time: Int64s, digest: Int64s, place: Int64s, same_place_ns: int) -> Int32s:
    """For each packet, in order of time, the row that it is a copy of, or ORIGINAL.

    A digest of 0 is unknown. A repeat at one place counts if it comes within `same_place_ns`.
    """
    buckets = np.full(min(2 << len(time).bit_length(), _MOST_BUCKETS), -1, np.int32)
    group, sightings, earlier = (np.zeros(len(time), np.int32) for _ in range(3))
    time, digest, place = map(read_only_view, (time, digest, place))
    _group(time, digest, buckets, group, sightings, earlier)
    most = _most_sightings(time[:SAMPLE], digest[:SAMPLE], group[:SAMPLE], sightings)
    _match(time, place, same_place_ns, most, group, sightings, earlier)
    return group


def _most_sightings(time: Int64s, digest: Int64s, group: Int32s, sightings: Int32s) -> int:
    """A generator repeats a few packets, or goes on for long. A capture repeats many, briefly."""
    if sightings.max(initial=0) <= _FEW_SIGHTINGS:
        return _FEW_SIGHTINGS
    last = np.zeros_like(time)
    np.maximum.at(last, group, time - time[group])
    firsts = np.unique(digest, return_index=True)[1]
    brief = firsts[last[firsts] <= min(WINDOW_NS, (time[-1] - time[0]) // 10)]
    usual = np.percentile(sightings[brief], 90) if len(brief) >= _MANY_PACKETS else 0
    return max(_FEW_SIGHTINGS, int(2 * usual))


@compiled(rows=lambda time, *rest: len(time) / 4)
def _group(
    time: Int64s, digest: Int64s, buckets: Int32s, group: Int32s, sightings: Int32s, earlier: Int32s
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


@compiled(rows=lambda time, *rest: len(time) / 4)
def _match(
    time: Int64s,
    place: Int64s,
    same_place_ns: int,
    most_sightings: int,
    group: Int32s,
    sightings: Int32s,
    last_kept: Int32s,
) -> None:
    for row in range(len(time)):
        first, is_copy = group[row], False
        kept = last_kept[first]
        if first != row:
            gap = time[row] - time[kept]
            if place[row] != place[kept]:
                is_copy = gap <= WINDOW_NS
            else:
                is_copy = gap <= same_place_ns and sightings[first] <= most_sightings
        group[row] = kept if is_copy else ORIGINAL
        last_kept[first] = kept if is_copy else row
