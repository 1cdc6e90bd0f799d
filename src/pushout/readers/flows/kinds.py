"""Which kind of flow file some first lines belong to. None of them has a signature."""

import re
from itertools import islice, pairwise, takewhile

from pushout.options.input import COFLOW, HPCC, HTSIM
from pushout.readers.flows.rows import fields_of, is_prose
from pushout.readers.numbers import is_number, to_decimal

CDF = "cdf"

_LINES = 2000
_HTSIM = re.compile(r"(nodes|connections) \d+|\d+ ?-> ?\d+ (id|start|size|trigger|prio|msg) .*")
_REDUCER = re.compile(r"\d+:[\d.,]+")


def recognise(head: list[str]) -> str | None:
    """The kind of file that starts with these lines, or None if it is no flow file."""
    later = filter(None, map(fields_of, head[:_LINES]))
    lines = list(islice(later, 40))
    is_htsim = any(_HTSIM.fullmatch(" ".join(fields).lower()) for fields in lines[:20])
    # Above a table, "Nodes 16" is only a title.
    if is_htsim and not any(is_number(fields[0]) for fields in lines):
        return HTSIM
    if not all(len(fields) > 3 and any(map(is_number, fields)) for fields in lines[20:]):
        lines += later  # Wide rows tell enough, but a distribution is known by its end.
    titles = [[word.lower() for word in title] for title in takewhile(is_prose, lines)]
    rest = lines[len(titles) :]
    body = [fields for fields in rest if not is_prose(fields)]
    if len(body) < 2 or not all(map(is_number, body[0])):
        return None
    first, second = body[:2]
    if any(len(line) >= len(second) for line in takewhile(is_prose, rest[1:])):
        return None  # The first line was the title of a table, and this is its header.
    if len(first) == 1 and len(second) >= 5:  # Rows of another width get a message about that.
        return HPCC
    if len(first) == 2 and len(second) > 5 and _REDUCER.fullmatch(second[-1]):
        return COFLOW
    if any(word in ("step", "slot", "port") for title in titles for word in title):
        return None
    named = titles and "cdf" in titles[-1] and len(titles[-1]) == len(second)
    return CDF if named or _is_cdf(body[len(first) == 1 :]) else None


def _is_cdf(body: list[list[str]]) -> bool:
    """Whether there are two rising columns that would make no sense as steps and ports."""
    if not all(len(row) == 2 or (len(row) == 3 and row[1] == "1") for row in body):
        return False
    points = [(to_decimal(row[0]), to_decimal(row[-1].rstrip("%"))) for row in body]
    known = [(size, share) for size, share in points if size is not None and share is not None]
    if len(known) < max(2, len(points)):
        return False
    if any(a[0] > b[0] or a[1] > b[1] for a, b in pairwise(known)):
        return False
    largest, last_share = known[-1]
    if len(body) < _LINES - 20 and last_share not in (1, 100):
        return False
    fractional = any(share % 1 for _, share in known if share <= 100)
    return fractional or (last_share == 100 and largest >= 1000 and len(body[0]) == 2)
