"""From records to traffic, where they show less than all of it or more.

Samples show less, and a flow that two exporters logged shows more.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.flows import NONE
from pushout.model.limits import MAX_FLOW_BYTES
from pushout.model.units import NS_PER_SECOND, format_count
from pushout.options.input import InputOptions
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

Columns = dict[str, Int64s]

_SAMPLES_A_RUN = 100  # So many samples give a rate within about 10%.
_SKEW_NS = NS_PER_SECOND  # between the clocks of two exporters
_IDLE_SECONDS = 60  # After so long a silence, the same ports belong to another flow.
_ALIKE = 0.95  # of the bytes of one flow, as two exporters count them
TOO_LOW = "so losses and buffer sizes may come out far too low"


@dataclass
class Records:
    """A table's rows, as a column of integers for each role. The methods change the columns."""

    name: str
    columns: Columns
    labels: Mapping[str, str]  # what the table calls each role
    options: InputOptions

    def fill_durations(self) -> None:
        if (duration := self.columns.get("duration")) is None:
            return
        empty = np.flatnonzero(duration == NONE)
        duration[empty] = 0
        sizes = [self.columns[role][empty] for role in self.columns.keys() & {"length", "reply"}]
        if count := np.count_nonzero(np.max(sizes, axis=0) > 0):
            warn(
                f"{self.name}: {self.labels['duration']} is empty in {count:,} of the records "
                "with bytes, which are sent at full speed"
            )

    def count_all_once(self, exporters: Sequence[str]) -> bool:
        """Makes up for sampling, and drops what was logged twice. Returns whether it is sampled."""
        sampled = self._scale_samples()
        if "exporter" in self.columns:
            self._choose_exporters(exporters)
        else:
            self.options.refuse_keys(f"{self.name} names no exporter or interface", "interface")
            if self.options.duplicates == "drop":
                self._drop_identical()
        if sampled and len(self.columns["time"]):
            self._spread_samples()
        return sampled

    def _scale_samples(self) -> bool:
        """Multiplies sampled bytes by their sampling rate. Returns whether the rows are samples."""
        found, asked = self.columns, self.options.sampling
        rates: Any = np.maximum(found.get("sampling", 1), 1)
        rate = int(np.max(rates))
        if max(rate, asked or 1) == 1:
            return False
        # A collector that scales leaves each count of packets a multiple of the rate.
        packets = found.get("packets", 0)
        is_scaled = np.any(packets) and not np.any(packets % rates)
        if asked == 1 or (is_scaled and not asked):
            reading = f"as scaled up already (--sampling {rate} would multiply them)"
        else:
            rate = asked or rate
            for role in found.keys() & {"length", "reply"}:
                check_bytes(self.name, found[role] > MAX_FLOW_BYTES // (asked or rates))
                found[role] = np.maximum(found[role], 0) * (asked or rates)
            factor = f"{asked:,}" if asked else self.labels["sampling"]
            reading = f"times {factor} (give --sampling 1 if the collector has scaled them)"
        warn(
            f"{self.name}: its rows sample one packet in {rate:,}, and their bytes are taken "
            f"{reading}. Samples show mean rates and cannot show bursts, {TOO_LOW}"
        )
        return True

    def _spread_samples(self) -> None:
        """Gives each destination a steady rate for each run of its samples."""
        found = self.columns
        start, duration = found["time"], found.setdefault("duration", np.zeros_like(found["time"]))
        order = np.lexsort((start, found["destination"]))
        destination, size = found["destination"][order], np.maximum(found["length"][order], 1)
        own_first = np.searchsorted(destination, destination)
        count = np.searchsorted(destination, destination, "right") - own_first
        instant = _runs(own_first, start[order])  # Samples with one time stay in one run.
        rank = np.searchsorted(instant, instant) - own_first
        run = _runs(own_first, rank * np.maximum(count // _SAMPLES_A_RUN, 1) // count)
        firsts = _heads(run)
        # A destination's first run begins with the table, and its last ends with it.
        mean_gap = np.ptp(start) // max(len(np.unique(start)) - 1, 1)
        opens, end = rank[firsts] == 0, start.max() + mean_gap
        begins = np.where(opens, start.min(), start[order][firsts])
        spans = np.where(np.append(opens[1:], True), end, np.roll(begins, -1)) - begins
        share = size / np.bincount(run, size)[run]
        before = np.cumsum(share) - share
        offsets = np.rint((before - before[firsts][run]) * spans[run]).astype(np.int64)
        start[order] = np.where(duration[order] == 0, begins[run] + offsets, start[order])
        duration[order] = np.maximum(duration[order], np.rint(share * spans[run]))

    def _choose_exporters(self, exporters: Sequence[str]) -> None:
        """Keeps the rows of those that `--interface` names, and each flow from only one."""
        label = self.labels["exporter"]
        if self.options.interface:
            asked = {name.strip() for name in self.options.interface.lower().split(",")}
            if unknown := asked.difference(exporters, *map(str.split, exporters)):
                raise InputError(
                    f'{self.name} has no row from "{min(unknown):.60}" in {label}; '
                    f"it has rows from {', '.join(exporters[:8]):.300}",
                    "interface",
                )
            chosen = [n for n, each in enumerate(exporters) if asked & {each, *each.split()}]
            self.keep(np.isin(self.columns["exporter"], chosen))
        if len(exporters) < 2:
            return
        seen = np.flatnonzero(np.bincount(self.columns["exporter"] - NONE)[1:]).tolist()
        if len(seen) < 2:
            return
        if self.options.duplicates != "keep":
            self._drop(self._seen_elsewhere())
        # The example is a word that tells one exporter from another.
        one, other = (exporters[each].split() for each in seen[-2:])
        example = next((word for word in one if word not in other), one[0])
        warn(
            f"{self.name}: its rows were logged at {len(seen):,} places ({label}), and are taken "
            f"for one switch's traffic; to take one place, name it, as in --interface {example}"
        )

    def _drop_identical(self) -> None:
        """Where no column names the exporter, only a record that is the same again is a copy."""
        rows = _packed(self._flows(), self.columns["time"], self.columns["length"])
        repeats = np.ones(len(rows), bool)
        repeats[np.unique(rows, return_index=True)[1]] = False
        self._drop(repeats)

    def _flows(self) -> Int64s:
        roles = ("source", "destination", "sport", "dport")
        return _packed(*(self.columns[role] for role in roles if role in self.columns))

    def _seen_elsewhere(self) -> Any:
        """The records of each flow that another exporter saw more of, at much the same time."""
        found, repeats = self.columns, np.zeros(len(self.columns["time"]), bool)
        rows, ends = _repeated_rows(self._flows(), found["time"])
        if not len(rows):
            return repeats
        start = found["time"][rows]
        end = start + found["duration"][rows] if "duration" in found else start
        flow = _cut_at_silences(ends, start, end)
        # A view is what one exporter saw of one flow.
        view = _packed(flow, found["exporter"][rows])
        order = np.argsort(view, kind="stable")
        rows, view = rows[order], _runs(view[order])
        size = np.bincount(view, np.maximum(found["length"] + found.get("reply", 0), 0)[rows])
        heads = _heads(view)
        first = np.minimum.reduceat(start[order], heads)
        last = np.maximum.reduceat(end[order], heads)
        flow = flow[heads]
        most = np.maximum.reduceat(size, _heads(flow))
        largest = np.flatnonzero(size == most[flow])
        best = largest[_heads(flow[largest])][flow]
        overlap = np.minimum(last, last[best]) - np.maximum(first, first[best]) + _SKEW_NS
        again = (best != np.arange(len(size))) & (2 * overlap >= last - first)
        # Without ports, two paths between the same hosts look like one flow that is logged twice.
        if "sport" not in found and self.options.duplicates != "drop":
            again &= size >= _ALIKE * size[best]
        repeats[rows] = again[view]
        return repeats

    def _drop(self, repeats: Any) -> None:
        if count := int(np.count_nonzero(repeats)):
            self.keep(~repeats)
            warn(
                f"{self.name}: dropped {format_count(count, 'record')} of flows that were logged "
                "twice, so that each counts once; --duplicates keep counts all"
            )

    def keep(self, rows: Any) -> None:
        kept = np.flatnonzero(rows)
        self.columns.update({role: column[kept] for role, column in self.columns.items()})


def both_ways(there: Columns, reply: Int64s) -> Columns:
    """Each row's flow and then its reply, of which only those that carry bytes are kept."""
    back = there | {"sender": there["destination"], "destination": there["sender"], "size": reply}
    both = {key: np.stack([there[key], back[key]], axis=1).ravel() for key in there}
    return {key: column[both["size"] > 0] for key, column in both.items()}


def check_bytes(name: str, too_many: Any) -> None:
    if too_many.any():
        raise InputError(f"{name} has a row past the limit of {MAX_FLOW_BYTES:,} bytes")


def _repeated_rows(ends: Int64s, start: Int64s) -> tuple[Int64s, Int64s]:
    """The rows that share their ends with another, in order of ends and second, and those ends."""
    rows = np.argsort(_packed(ends, start // NS_PER_SECOND))
    ends = ends[rows]
    again = ends[1:] == ends[:-1]
    shared = np.append(again, False) | np.append(False, again)
    return rows[shared], ends[shared]


def _cut_at_silences(ends: Int64s, start: Int64s, end: Int64s) -> Int64s:
    """Each of those rows' flow, numbered from 0."""
    # Each pair of ends is moved to an age of its own, so that one running maximum serves all.
    age = _runs(ends) << 33
    busy_until = np.maximum.accumulate(age + end // NS_PER_SECOND)
    silence = age + start // NS_PER_SECOND - np.roll(busy_until, 1)
    return np.cumsum(silence > _IDLE_SECONDS)


def _runs(*columns: Int64s) -> Int64s:
    """A number from 0 for each row, which it shares with the equal rows next to it."""
    changes = np.zeros(len(columns[0]), bool)
    for column in columns:
        changes[1:] |= column[1:] != column[:-1]
    return np.cumsum(changes)


def _heads(runs: Int64s) -> Int64s:
    """The first row of each run."""
    return np.flatnonzero(np.append(True, runs[1:] != runs[:-1]))


def _packed(*columns: Int64s) -> Int64s:
    """One number for each row, which sorts as the rows do. Columns are ranked only to fit."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        digits = column - column.min()
        if not _fit(key, digits):
            key = np.unique(key, return_inverse=True)[1]
        if not _fit(key, digits):
            digits = np.unique(digits, return_inverse=True)[1]
        key *= digits.max() + 1
        key += digits
    return key


def _fit(key: Int64s, digits: Int64s) -> bool:
    return (int(key.max()) + 1) * (int(digits.max()) + 1) < 2**63
