"""Dates and times of day.

A stamp is cut in two: its seconds, and the rest, which names a minute. Minutes are few, so each
is parsed once, and what only the whole column can tell (which number is the month, whether
midnight passed) is settled at the end.
"""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int64s, chunks
from pushout.model.units import NS_PER_SECOND
from pushout.readers.numbers import CellError, Number, quoted
from pushout.runtime.notes import warn

SECONDS_BITS = 36  # A value is a minute's number, then this many bits of nanoseconds.

_STAMP = re.compile(r"^(.{0,60}?[0-9]:[0-9]{2}):([0-9]{2}(?:[.,][0-9]+)?)(.{0,60})$")
_MINUTE = re.compile(
    r"(?P<date>.*?)[t_ ,]*(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)\| *(?:(?P<half>[ap])\.?m\b\.?)? *"
    r"(?:(?:utc|gmt)?(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?(?: [a-z]+)?"
    r"|(?P<zone>[^\d:.,+-][^\d]*?))? *(?P<year>\d{4})?"
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = date(1970, 1, 1).toordinal()
_HOUR = 3600 * NS_PER_SECOND
_DAY = 24 * _HOUR
_WAY_OUT = "export the times as seconds since 1970, or as 2024-01-31 13:07:49.340190Z"


class RowError(Exception):
    """A fault that shows only once all rows are read. Its arguments are the row and the cause."""


class _Minute(NamedTuple):
    label: str  # of the column that had it first
    text: str
    days: dict[str, int]  # since 1970, for each order of reading that gives a date
    minute: int  # of the day, in UTC if the zone is known
    zone: str


def is_stamp(text: str) -> bool:
    return bool(_STAMP.match(text))


class Stamps:
    """Ends share the minutes of their `starts`, and so the zone and the order of dates."""

    def __init__(self, label: str, starts: "Stamps | None" = None) -> None:
        self.label, self.kind = label, "date and time"
        self._seconds = Number(label, "seconds", 0, 61 * NS_PER_SECOND, ".", NS_PER_SECOND, True)
        self.numbers: dict[str, int] = starts.numbers if starts else {}
        self.minutes: list[_Minute] = starts.minutes if starts else []

    def value(self, text: str) -> int:
        if not (match := _STAMP.match(text)):
            raise CellError(
                f"{self.label} is {quoted(text) if text else 'empty'}; expected hours, minutes "
                "and seconds, as in the other rows"
            )
        seconds = self._seconds.value(match[2].replace(",", "."))
        return self.minute(f"{match[1]}|{match[3]}") << SECONDS_BITS | seconds

    def minute(self, text: str) -> int:
        """The number of a stamp in which a bar stands for the seconds."""
        if text not in self.numbers:
            shown = quoted(text.replace("|", ":..", 1))
            if not (minute := _parse_minute(self.label, text, shown)):
                raise CellError(f"{self.label} is {shown}, which is no date and time; {_WAY_OUT}")
            first = self.minutes[0] if self.minutes else minute
            if minute.zone != first.zone or bool(minute.days) != bool(first.days):
                raise CellError(
                    f"{self.label} changes from {first.text} to {shown}, so the time between "
                    f"them is unknown; {_WAY_OUT}"
                )
            self.numbers[text] = len(self.minutes)
            self.minutes.append(minute)
        return self.numbers[text]

    def resolve(self, name: str, times: Int64s, *ends: Int64s) -> None:
        """Turns `times` into nanoseconds, in place. `ends` may be the values of a second column."""
        days = self._days(times, *ends) if self.minutes[0].days else [0] * len(self.minutes)
        minutes = [day * 1440 + each.minute for day, each in zip(days, self.minutes, strict=True)]
        starts = np.array(minutes, dtype=np.int64) * (60 * NS_PER_SECOND)
        for part in chunks(len(times)):
            times[part] = starts[times[part] >> SECONDS_BITS] + times[part] % 2**SECONDS_BITS
        if not self.minutes[0].days:
            self.kind = "time of day"
            self._pass_midnight(times, name)
        back = np.flatnonzero(times[1:] < times[:-1])
        if not self.minutes[0].zone and len(back) * 10 <= len(times):
            setback = times[back] - times[back + 1]
            if (changed := back[(setback > 0.95 * _HOUR) & (setback <= _HOUR)]).size:
                cause = "goes back an hour, as when summer time ends, and names no time zone"
                raise RowError(changed[0] + 1, f"{self.label} {cause}; {_WAY_OUT}")

    def _days(self, *columns: Int64s) -> list[int]:
        """Only the gaps between dates matter, so orders that agree on those are all as good."""
        first = self.minutes[0]
        orders = list(first.days)
        for number, minute in enumerate(self.minutes):
            if not (orders := [order for order in orders if order in minute.days]):
                cause = f"is {minute.text}, with day and month in another order than above"
                raise RowError(_first_row(columns, number), f"{minute.label} {cause}; {_WAY_OUT}")
        for number, minute in enumerate(self.minutes):
            if len({minute.days[order] - first.days[order] for order in orders}) > 1:
                ways = " or ".join(_ORDERS[order] for order in orders)
                cause = f"goes from {first.text} to {minute.text}, which could be {ways}"
                raise RowError(_first_row(columns, number), f"{minute.label} {cause}; {_WAY_OUT}")
        return [minute.days[orders[0]] for minute in self.minutes]

    def _pass_midnight(self, times: Int64s, name: str) -> None:
        """A step of over 18 hours back passes midnight; one of over 23 ahead returns across it."""
        if times.max() - times.min() <= 12 * _HOUR:
            return
        steps = np.diff(times)
        if (unclear := np.flatnonzero((steps < -_HOUR) & (steps >= -18 * _HOUR))).size:
            cause = "goes back by hours and has no date: the row may be out of order, or a day on"
            raise RowError(unclear[0] + 1, f"{self.label} {cause}; {_WAY_OUT}")
        turns = (steps < -18 * _HOUR).astype(np.int8) - (steps > 23 * _HOUR)
        if turns.any():
            times[1:] += np.cumsum(turns, out=steps) * _DAY
            warn(f"{name}: {self.label} passes midnight; later rows are taken as the next day")


def _first_row(columns: tuple[Int64s, ...], minute: int) -> int:
    return int(np.any([times >> SECONDS_BITS == minute for times in columns], axis=0).argmax())


def _parse_minute(label: str, text: str, shown: str) -> _Minute | None:
    if not (match := _MINUTE.fullmatch(" ".join(text.lower().split()))):
        return None
    written = f"{match['date']} {match['year'] or ''}".strip()
    days, hour = _parse_date(written), int(match["hour"])
    if written and (not days or hour > 23):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    minute, zone = hour * 60 + int(match["minute"]), match["zone"] or ""
    if match["sign"]:
        offset = int(match["hours"]) * 60 + int(match["minutes"] or 0)
        minute -= offset if match["sign"] == "+" else -offset
    is_utc = match["sign"] or zone in ("z", "gmt")
    return _Minute(label, shown, days, minute, "utc" if is_utc else zone)


def _parse_date(text: str) -> dict[str, int]:
    if elapsed := re.fullmatch(r"(\d{1,4}) days?", text):  # pandas writes durations like this.
        return dict.fromkeys(_ORDERS, int(elapsed[1]))
    if ordinal := re.fullmatch(r"(19\d\d|2[01]\d\d)/([0-3]\d\d)", text):  # Wireshark's day of year
        new_year = date(int(ordinal[1]), 1, 1).toordinal()
        return dict.fromkeys(_ORDERS, new_year + int(ordinal[2]) - 1 - _EPOCH)
    parts = re.findall(r"\d+|[^\W\d]+", _WEEKDAY.sub("", text))
    if len(parts) != 3:
        return {}
    days = {}
    dotted = re.fullmatch(r"[\d.]+", text)  # With dots, the month never comes first.
    for order in ("dmy", "ymd") if dotted else _ORDERS:
        day, month, year = (parts[order.index(part)] for part in "dmy")
        with suppress(ValueError, OverflowError):
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            found = date(int(f"20{year}" if len(year) == 2 else year), number, int(day))
            if 1900 <= found.year < 2200:
                days[order] = found.toordinal() - _EPOCH
    return days
