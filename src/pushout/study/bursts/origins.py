"""Where a burst is in its capture, and who sent it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int32s, Int64s, chunks
from pushout.model.conversations import format_addresses
from pushout.model.scenario import PacketScenario
from pushout.model.traces import CaptureFacts
from pushout.readers.captures.addresses import AddressBook
from pushout.study.bursts.results import Flow, Selection, Sender
from pushout.study.bursts.steady import find_steady
from pushout.study.inspection import totals_by

_MOST_SOURCES, _MOST_FLOWS = 1000, 100
_FEW_RANGES = 8
_MOST_ADDRESSES = 64
# This stands in where a program has put a trace together from a capture's columns.
_NO_FILE = CaptureFacts(frames=(), merges_interfaces=False, rewritten=False, has_tunnels=False)


class Origins:
    def __init__(self, scenario: PacketScenario) -> None:
        self.scenario, trace = scenario, scenario.trace
        assert trace.frame is not None and trace.flow is not None and trace.conversations
        self.trace, self.capture = trace, trace.source.capture or _NO_FILE
        self.frame, self.flow, self.conversations = trace.frame, trace.flow, trace.conversations

    def of(self, rows: Int32s, at_peak: slice) -> dict[str, Any]:
        """The fields of a `Burst` with these rows, of which `at_peak` were queued at its peak."""
        flows, sizes = self._totals(rows)
        queued = np.zeros_like(sizes)
        waiting, amounts = self._totals(rows[at_peak])
        queued[np.searchsorted(flows, waiting)] = amounts
        senders, sender = _distinct(self.conversations.senders[flows])
        sent, held = (totals_by(sender, each, len(senders)) for each in (sizes, queued))
        steady_flows = self._steady(rows, flows, np.arange(len(flows)), sizes)
        steady = self._steady(rows, flows, sender, sent)
        top = _ranked(sent, held, steady, _MOST_SOURCES)

        frames = self.frame[rows]
        frames = frames if (frames[1:] > frames[:-1]).all() else np.unique(frames)
        predicate = self._predicate(rows, frames, flows)
        return {
            "first_frame": int(frames[0]),
            "last_frame": int(frames[-1]),
            "filter": _filter(frames, predicate),
            "files": tuple(self._by_file(frames, predicate)),
            "sources": tuple(
                Sender(source, int(sent[each]), int(held[each]), bool(steady[each]))
                for source, each in zip(format_addresses(senders[top]), top, strict=True)
            ),
            "flows": tuple(
                Flow(
                    self.conversations[flows[i]],
                    int(sizes[i]),
                    int(queued[i]),
                    bool(steady_flows[i]),
                )
                for i in _ranked(sizes, queued, steady_flows, _MOST_FLOWS)
            ),
            "source_count": len(senders),
            "flow_count": len(flows),
        }

    def _steady(self, rows: Int32s, flows: NDArray[Any], owner: NDArray[Any], sent: Int64s) -> Any:
        """`owner` gives each of the flows its place in `sent`."""

        def rows_of(place: int) -> Any:
            is_own = np.zeros(len(self.conversations.words), bool)
            is_own[flows[owner == place]] = True
            return rows[is_own[self.flow[rows]]]

        return find_steady(self.scenario, rows, rows_of, sent)

    def _totals(self, rows: Int32s) -> tuple[NDArray[Any], Int64s]:
        """The flows that these rows belong to, in order, and the bytes of each."""
        flow, length = self.flow[rows], self.trace.length[rows]
        known = len(self.conversations.words)
        if len(rows) < known:
            flows, index = np.unique(flow, return_inverse=True)
            return flows, totals_by(index, length, len(flows))
        sizes = totals_by(flow, length, known)
        return np.flatnonzero(sizes), sizes[sizes > 0]

    def _by_file(self, frames: Int32s, predicate: str | None) -> Iterator[Selection]:
        before, files = 0, self.trace.source.files
        if len(self.capture.frames) <= 1:
            return
        for name, count in zip(files, self.capture.frames, strict=True):
            first, last = np.searchsorted(frames, [before, before + count], side="right")
            if len(own := frames[first:last] - before):
                yield Selection(name, int(own[0]), int(own[-1]), _filter(own, predicate))
            before += count

    def _predicate(self, rows: Int32s, frames: Int32s, flows: NDArray[Any]) -> str | None:
        """A test of addresses that picks just these frames from their range, if one does."""
        if self.capture.rewritten or self._mixes_versions:
            return None
        if frames[-1] - frames[0] == len(frames) - 1 or self._on_port(rows[0], frames) > len(rows):
            return None
        receivers, _ = _distinct(self.conversations.receivers[flows])
        if len(receivers) > _MOST_ADDRESSES:
            return None
        addresses = format_addresses(receivers)
        # Layer 1 only: an ICMP error quotes another packet's header, and a tunnel carries one.
        tests = [
            f"{field}.dst#1 in {{{', '.join(own)}}}"
            for field in ("ip", "ipv6")
            if (own := [each for each in addresses if (":" in each) == (field == "ipv6")])
        ]
        return tests[0] if len(tests) == 1 else f"({' || '.join(tests)})"

    @cached_property
    def _mixes_versions(self) -> bool:
        """Whether a frame's first IPv4 header may lie within IPv6, or the other way round."""
        sizes = self.conversations.receivers[:, 0]
        return self.capture.has_tunnels and bool(sizes.min() < sizes.max())

    def _on_port(self, row: int, frames: Int32s) -> int:
        """How many rows for that row's port lie in the range of these frames.

        They are more than the burst's own only where the file is out of order.
        """
        port, count = self.trace.destination, 0
        for part, least, most in self._frame_ranges:
            if least <= frames[-1] and most >= frames[0]:
                within = (self.frame[part] >= frames[0]) & (self.frame[part] <= frames[-1])
                count += int(np.count_nonzero(within & (port[part] == port[row])))
        return count

    @cached_property
    def _frame_ranges(self) -> list[tuple[slice, int, int]]:
        parts = chunks(len(self.frame))
        return [(part, self.frame[part].min(), self.frame[part].max()) for part in parts]


def _distinct(addresses: Int64s) -> tuple[Int64s, Int32s]:
    """Each address once, and the place there of each that was given."""
    book = AddressBook(addresses.shape[1])
    places = book.number(np.ascontiguousarray(addresses))
    return book.keys, places


def _ranked(sent: Int64s, queued: Int64s, steady: NDArray[np.bool_], most: int) -> NDArray[np.intp]:
    """Those that hold most at the peak, and then the steady ones, which are never left out."""
    order = np.lexsort((-sent, -queued))
    others, last = order[~steady[order]], order[steady[order]]
    return np.append(others[: most - len(last)], last)


def _filter(frames: Int32s, predicate: str | None) -> str:
    """A Wireshark display filter for these rising frame numbers."""
    breaks = np.flatnonzero(np.diff(frames) > 1)
    if not len(breaks) or (predicate and len(breaks) >= _FEW_RANGES):
        whole = f"frame.number >= {frames[0]} && frame.number <= {frames[-1]}"
        return f"{whole} && {predicate}" if len(breaks) else whole
    firsts, lasts = frames[np.append(0, breaks + 1)], frames[np.append(breaks, -1)]
    ranges = zip(firsts.tolist(), lasts.tolist(), strict=True)
    return f"frame.number in {{{', '.join(f'{a}..{b}' if a < b else str(a) for a, b in ranges)}}}"
