"""From records to traffic, where they show less than all of it or more.

Samples show less, a flow that two exporters logged shows more, and counters show only rates.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.flows import NONE
from pushout.model.limits import MAX_FLOW_BYTES
from pushout.model.units import NS_PER_SECOND, format_duration
from pushout.options.input import CUMULATIVE, InputOptions
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

Columns = dict[str, Int64s]

_SAMPLES_A_RUN = 100  # So many samples give a rate within about 10%.
_SKEW_NS = NS_PER_SECOND  # between the clocks of two exporters
_ALIKE = 0.95  # of the bytes of one flow, as two exporters count them
_FEW_RISES = 3
_TOO_LOW = "so losses and buffer sizes may come out far too low"


@dataclass
class Records:
    """A table's rows, as a column of integers for each role. The methods change the columns."""

    name: str
    columns: Columns
    labels: Mapping[str, str]  # what the table calls each role
    options: InputOptions

    def scale_samples(self) -> bool:
        """Multiplies sampled bytes by their sampling rate. Returns whether the rows are samples."""
        found, asked = self.columns, self.options.sampling
        rates: Any = np.maximum(found.get("sampling", 1), 1)
        rate = int(np.max(rates))
        if max(rate, asked or 1) == 1:
            return False
        # A collector that scales leaves each count of packets a multiple of the rate.
        is_scaled = "packets" in found and not (found["packets"] % rates).any()
        if asked == 1 or (is_scaled and not asked):
            reading = f"as scaled up already (--sampling {rate} would multiply them)"
        else:
            rate = asked or rate
            for role in found.keys() & {"length", "reply"}:
                self._check_bytes(found[role] > MAX_FLOW_BYTES // (asked or rates))
                found[role] = np.maximum(found[role], 0) * (asked or rates)
            factor = f"{asked:,}" if asked else self.labels["sampling"]
            reading = f"times {factor} (give --sampling 1 if the collector has scaled them)"
        warn(
            f"{self.name}: its rows sample one packet in {rate:,}, and their bytes are taken "
            f"{reading}. Samples show mean rates and cannot show bursts, {_TOO_LOW}"
        )
        return True

    def spread_samples(self) -> None:
        """Gives each destination a steady rate for each run of its samples."""
        found = self.columns
        start, duration = found["time"], found.setdefault("duration", np.zeros_like(found["time"]))
        order = np.lexsort((start, found["destination"]))
        destination, size = found["destination"][order], np.maximum(found["length"][order], 1)
        own_first = np.searchsorted(destination, destination)
        count = np.searchsorted(destination, destination, "right") - own_first
        instant = _numbered(own_first, start[order])  # Samples with one time stay in one run.
        rank = np.searchsorted(instant, instant) - own_first
        run = _numbered(own_first, rank * np.maximum(count // _SAMPLES_A_RUN, 1) // count)
        firsts = np.flatnonzero(np.diff(run, prepend=-1))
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

    def choose_exporters(self, exporters: Sequence[str]) -> None:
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
            self._keep(np.isin(self.columns["exporter"], chosen))
        seen = np.unique(self.columns["exporter"]).tolist() if len(exporters) > 1 else []
        seen = [each for each in seen if each != NONE]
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

    def drop_identical(self) -> None:
        """Where no column names the exporter, only a record that is the same again is a copy."""
        rows = _numbered(self._flows(), self.columns["time"], self.columns["length"])
        self._drop(~np.isin(np.arange(len(rows)), np.unique(rows, return_index=True)[1]))

    def _flows(self) -> Int64s:
        roles = ("source", "destination", "sport", "dport")
        return _numbered(*(self.columns[role] for role in roles if role in self.columns))

    def _seen_elsewhere(self) -> Any:
        """The records of each flow that another exporter saw more of, at much the same time."""
        found, flow = self.columns, self._flows()
        view = _numbered(flow, found["exporter"])  # of one flow, by one exporter
        size = np.bincount(view, np.maximum(found["length"] + found.get("reply", 0), 0))
        first, (last, flow_of) = np.full(len(size), 2**62), np.zeros((2, len(size)), np.int64)
        np.minimum.at(first, view, found["time"])
        np.maximum.at(last, view, found["time"] + found.get("duration", 0))
        flow_of[view] = flow
        order = np.lexsort((-size, flow_of))
        best = order[np.searchsorted(flow_of[order], flow_of)]
        overlap = np.minimum(last, last[best]) - np.maximum(first, first[best]) + _SKEW_NS
        repeats = (best != np.arange(len(size))) & (2 * overlap >= last - first)
        # Without ports, two paths between the same hosts look like one flow that is logged twice.
        if "sport" not in found and self.options.duplicates != "drop":
            repeats &= size >= _ALIKE * size[best]
        return repeats[view]

    def _drop(self, repeats: Any) -> None:
        if count := np.count_nonzero(repeats):
            self._keep(~repeats)
            warn(
                f"{self.name}: dropped {count:,} records of flows that were logged twice, so that "
                "each counts once; --duplicates keep counts them all"
            )

    def _keep(self, rows: Any) -> None:
        self.columns.update({role: column[rows] for role, column in self.columns.items()})

    def count_intervals(self, named_cumulative: bool) -> str:
        """Gives each row of counters its interval and its bytes in it. Returns their kind."""
        self.options.refuse_keys(f"{self.name} has counters", "sampling", "interface", "duplicates")
        found, label = self.columns, self.labels["length"]
        order = np.lexsort((found["time"], found["destination"]))
        same_port = np.diff(found["destination"][order]) == 0
        rows, later = order[:-1][same_port], order[1:][same_port]
        gaps, steps = (found[role][later] - found[role][rows] for role in ("time", "length"))
        if not len(gaps) or not gaps.all():
            raise InputError(
                f"{self.name} is read as counters, which need two rows or more for a port, each at "
                "another time; keep the rows of one device and one direction, or give --kind"
            )
        cumulative = self._is_cumulative(steps, named_cumulative)
        usual = int(np.sort(gaps)[(len(gaps) - 1) // 2])
        # An interval without traffic may have no row, but a running total covers the whole gap.
        found["duration"] = np.full(len(order), usual)
        found["duration"][rows] = np.where(cumulative | (gaps < 1.5 * usual), gaps, usual)
        reading = "each interval's count (--kind cumulative takes a running total)"
        if cumulative:
            reading = "a running total (--kind counters takes each interval's count)"
            wrapped = (steps < -(2**31)) & (found["length"][rows] < 2**32)  # It has 32 bits.
            steps[wrapped] += 2**32
            found["length"] = np.zeros_like(order)
            found["length"][rows] = np.maximum(steps, 0)
            if resets := np.count_nonzero(steps < 0):
                warn(f"{self.name}: {label} was reset in {resets:,} of the intervals, left empty")
        self._check_bytes(found["length"] > MAX_FLOW_BYTES)
        warn(
            f"{self.name}: {label} is read as {reading}, and spread evenly. Nothing shorter than "
            f"the interval of {format_duration(usual)} shows, {_TOO_LOW}"
        )
        return "cumulative counters" if cumulative else "interval counters"

    def _is_cumulative(self, steps: Int64s, named_so: bool) -> bool:
        if self.options.kind:
            return self.options.kind == CUMULATIVE
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        if named_so or rises >= _FEW_RISES:
            return bool(falls <= rises // (2 if named_so else 4))
        if rises and not falls:
            raise InputError(
                f"{self.name}: {self.labels['length']} never falls; give --kind cumulative if it "
                "is a running total, or --kind counters if each row counts one interval"
            )
        return False

    def _check_bytes(self, too_many: Any) -> None:
        if too_many.any():
            raise InputError(f"{self.name} has a row past the limit of {MAX_FLOW_BYTES:,} bytes")


def _numbered(*columns: Int64s) -> Int64s:
    """A number from 0 for each row, which equal rows share."""
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, index = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(values) + index, return_inverse=True)[1]
    return numbers
