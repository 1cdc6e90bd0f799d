"""A capture's pause frames, by sender and class."""

from collections.abc import Iterator

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.conversations import format_mac
from pushout.model.scenario import PacketScenario
from pushout.model.traces import ALL_CLASSES, PauseFrames
from pushout.model.units import NS_PER_SECOND
from pushout.study.bursts.results import Pauses

_QUANTUM_BITS = 512


def _recorded(scenario: PacketScenario) -> PauseFrames | None:
    capture = scenario.trace.source.capture
    return capture.pauses if capture else None


def _between(time: Int64s, first: int, last: int) -> slice:
    return slice(np.searchsorted(time, first), np.searchsorted(time, last, "right"))


def count_pauses(scenario: PacketScenario, start_ns: int, duration_ns: int) -> int:
    if not (pauses := _recorded(scenario)):
        return 0
    start = scenario.origin + start_ns
    return len(np.unique(pauses.frame[_between(pauses.time, start, start + duration_ns)]))


def list_pauses(scenario: PacketScenario) -> Iterator[Pauses]:
    """A pause lasts as long as it asks for, unless its sender's next one comes first."""
    if not (pauses := _recorded(scenario)):
        return
    packets = scenario.trace.time
    rows = _between(pauses.time, packets[0], packets[-1]) if scenario.windowed else slice(None)
    senders, classes = pauses.sender[rows], pauses.priority[rows]
    order = np.lexsort((classes, senders))
    changes = np.flatnonzero((np.diff(senders[order]) != 0) | (np.diff(classes[order]) != 0))
    for own in np.split(order, changes + 1) if len(order) else ():
        time, quanta = pauses.time[rows][own] - scenario.origin, pauses.quanta[rows][own]
        asked = quanta * (_QUANTUM_BITS * NS_PER_SECOND / int(scenario.rate.max()))
        priority = int(classes[own[0]])
        yield Pauses(
            sender=format_mac(senders[own[0]]),
            priority=None if priority == ALL_CLASSES else priority,
            frames=len(own),
            resumes=int(np.count_nonzero(quanta == 0)),
            first_ns=int(time[0]),
            last_ns=int(time[-1]),
            paused_ns=round(np.minimum(asked, np.append(np.diff(time), np.inf)).sum()),
        )
