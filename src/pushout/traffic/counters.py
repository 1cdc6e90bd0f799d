"""From the polls of a port's counters to its bytes in each interval."""

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.limits import MAX_FLOW_BYTES
from pushout.model.units import format_duration
from pushout.options.input import CUMULATIVE
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.traffic.records import TOO_LOW, Records, check_bytes

_FEW_RISES = 3
_WRAP = 2**32
_WHICH = (
    "give --kind cumulative if it is a running total, or --kind counters if each row counts "
    "one interval"
)


def count_intervals(records: Records, named_cumulative: bool) -> str:
    """Gives each row its interval and its bytes in it. Returns the kind of the counters."""
    name, found, label = records.name, records.columns, records.labels["length"]
    records.options.refuse_keys(f"{name} has counters", "sampling", "interface", "duplicates")
    rows, gaps, steps = _intervals(records)
    if cumulative := _is_cumulative(records, steps, named_cumulative):
        _drop_failed_polls(records)
        rows, gaps, steps = _intervals(records)
    usual = int(np.sort(gaps)[(len(gaps) - 1) // 2])
    # An interval without traffic may have no row, but a running total covers the whole gap.
    found["duration"] = np.full(len(found["time"]), usual)
    found["duration"][rows] = np.where(cumulative | (gaps < 1.5 * usual), gaps, usual)
    reading = "each interval's count (--kind cumulative takes a running total)"
    if cumulative:
        reading = "a running total (--kind counters takes each interval's count)"
        _take_differences(records, rows, steps)
    check_bytes(name, found["length"] > MAX_FLOW_BYTES)
    warn(
        f"{name}: {label} is read as {reading}, and spread evenly. Nothing shorter than the "
        f"interval of {format_duration(usual)} shows, {TOO_LOW}"
    )
    return "cumulative counters" if cumulative else "interval counters"


def _intervals(records: Records) -> tuple[Int64s, Int64s, Int64s]:
    """The polls that another of their port follows, and the time and the rise until that one."""
    found = records.columns
    order = np.lexsort((found["time"], found["destination"]))
    same_port = np.diff(found["destination"][order]) == 0
    rows, later = order[:-1][same_port], order[1:][same_port]
    gaps, steps = (found[role][later] - found[role][rows] for role in ("time", "length"))
    if not len(gaps) or not gaps.all():
        raise InputError(
            f"{records.name} is read as counters, which need two rows or more for a port, each at "
            "another time; keep the rows of one device and one direction, or give --kind"
        )
    return rows, gaps, steps


def _is_cumulative(records: Records, steps: Int64s, named_so: bool) -> bool:
    if records.options.kind:
        return records.options.kind == CUMULATIVE
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    column = f"{records.name}: {records.labels['length']}"
    if named_so and falls > rises // 2:
        raise InputError(
            f"{column} names a running total, but often falls; keep the rows of one device, or "
            f"{_WHICH}"
        )
    if named_so or rises >= _FEW_RISES:
        return named_so or bool(falls <= rises // 4)
    if rises and not falls:
        raise InputError(f"{column} never falls; {_WHICH}")
    return False


def _drop_failed_polls(records: Records) -> None:
    """A poller that gets no answer may write 0, and the whole total would then pass for new."""
    found = records.columns
    port, time, counted = found["destination"], found["time"], found["length"] > 0
    first_counted = np.full(port.max() + 1, time.max())
    np.minimum.at(first_counted, port[counted], time[counted])
    failed = ~counted & (time > first_counted[port])
    if count := np.count_nonzero(failed):
        records.keep(~failed)
        label = records.labels["length"]
        warn(f"{records.name}: {label} falls to 0 in {count:,} of the polls, which are left out")


def _take_differences(records: Records, rows: Int64s, steps: Int64s) -> None:
    found, label = records.columns, records.labels["length"]
    # SNMP's high-capacity counters have 64 bits.
    if "ifhc" not in label.lower():
        wrapped = (steps < -_WRAP // 2) & (found["length"][rows] < _WRAP)
        steps[wrapped] += _WRAP
        if wraps := np.count_nonzero(wrapped):
            warn(
                f"{records.name}: {label} is taken to wrap at 32 bits in {wraps:,} of the intervals"
            )
    found["length"] = np.zeros_like(found["length"])
    found["length"][rows] = np.maximum(steps, 0)
    if resets := np.count_nonzero(steps < 0):
        warn(f"{records.name}: {label} was reset in {resets:,} of the intervals, left empty")
