"""A packet table's column of classes, or of the DSCPs or VLAN priorities that stand for them."""

import re
from dataclasses import dataclass, field

from pushout.options.classes import named_mark
from pushout.readers.numbers import CellError, Number, quoted
from pushout.readers.tables import names
from pushout.readers.tables.destinations import MISSING
from pushout.readers.tables.plan import best_ranked
from pushout.readers.tables.sample import Roles, Sample
from pushout.traffic.classes import MAX_MARK

_MOST_FAULTS = 128


@dataclass(frozen=True)
class Marks(Number):
    """A bad cell matters only to a run with classes. So it reads as -1 - its place in `faults`."""

    class_by: str | None = None
    faults: list[str] = field(default_factory=list)

    def value(self, text: str) -> int:
        try:
            return self._mark(text.strip())
        except CellError as error:
            fault = str(error)
        if fault not in self.faults and len(self.faults) < _MOST_FAULTS:
            self.faults.append(fault)
        return -1 - self.faults.index(fault) if fault in self.faults else -_MOST_FAULTS

    def _mark(self, text: str) -> int:
        if not self.class_by:
            return super().value(text)
        if text.lower() in MISSING:  # as in a capture, for a frame without that header
            return 0
        # Wireshark may show "Voice (5)", and tshark lists the outer header's value first.
        text = (re.findall(r"\((\d+)\)", text) or text.split(","))[0]
        mark = named_mark(text) if self.class_by == "dscp" else None
        return super().value(text.partition(" ")[0] if mark is None else str(mark))


def choose_marks(sample: Sample, taken: Roles, class_by: str | None) -> tuple[int, ...]:
    """The column that was named, one called class, or the only field that can tell a class.

    A CellError says why there is none, although the table seems to have classes.
    """
    if named := taken.get("class"):
        return named if len(named) > 1 else _with_ipv6(sample, named[0])
    found = {by: best_ranked(sample, [pattern], taken) for by, pattern in names.MARKS.items()}
    if class_by and not found[class_by]:
        raise sample.error(f"has no {class_by} column; name one with --columns class=NAME")
    columns = found[class_by] if class_by else found[None] or found["dscp"] + found["vlan"]
    columns = [column for column in columns if sample.cells(column)] or columns[:1]
    ipv6 = [column for column in columns if sample.heading(column).key.startswith("ipv6")]
    if len(columns) - len(ipv6[:1]) > 1:
        both = " and ".join(quoted(sample.label(column)) for column in columns[:2])
        raise CellError(f"it has both {both}; choose, as in --columns class={columns[0] + 1}")
    if not columns:
        return ()
    columns_used = _with_ipv6(sample, next((c for c in columns if c not in ipv6), columns[0]))
    trial, cells = marks_parser(sample, columns_used, class_by), sample.cells(columns[0])
    if 2 * sum(trial.value(cell) < 0 for cell in cells) > len(cells):
        raise CellError(trial.faults[0])
    return columns_used


def _with_ipv6(sample: Sample, column: int) -> tuple[int, ...]:
    """tshark has a DSCP for each version of IP."""
    six = sample.find(names.IPV6_DSCP) if _class_by(sample, column) == "dscp" else []
    return tuple(dict.fromkeys([column, *six[:1]]))


def marks_parser(sample: Sample, columns: tuple[int, ...], class_by: str | None) -> Marks:
    label, class_by = sample.label(columns[0]), class_by or _class_by(sample, columns[0])
    most = {"dscp": 63, "vlan": 7, None: MAX_MARK}[class_by]
    return Marks(label, f"a whole number from 0 to {most}", 0, most, sample.mark, class_by=class_by)


def _class_by(sample: Sample, column: int) -> str | None:
    return next((by for by, name in names.MARKS.items() if column in sample.find(name)), None)
