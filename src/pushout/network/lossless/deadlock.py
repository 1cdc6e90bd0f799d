"""A cycle of paused links, each of which waits for the next to drain."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.network.fabric.effects import FRAME, OBEYED
from pushout.network.fabric.wire import HANDLE_BITS
from pushout.network.loop import Network
from pushout.network.lossless.pauses import Pauses
from pushout.network.lossless.state import PAUSE_FRAME, LosslessQueueState
from pushout.network.lossless.switch import LosslessSwitch
from pushout.network.transport.endpoints import Endpoints

_LONG_PAUSE_NS = 1_000_000


class Deadlock(NamedTuple):
    ports: tuple[int, ...]  # in the order that packets would take
    priority: int
    since: int  # when the last of them was paused


def find_deadlock(
    states: Sequence[LosslessQueueState], pauses: Pauses, now: int
) -> Deadlock | None:
    """A link resumes only when a packet that came over it leaves the next switch.

    So queues are stuck for good if all such packets of each wait in queues that are stuck too.
    """
    classes, peer, wire = pauses.classes, pauses.fabric.peer, pauses.fabric.wire
    waits_for: dict[int, set[int]] = defaultdict(set)  # by the queue upstream
    quiet, pausing = set(), set()
    for state in states:
        ports = state.first_port + np.arange(len(state.is_pausing)) // classes
        upstream = (peer[ports] * classes + np.arange(len(ports)) % classes).tolist()
        pausing |= {upstream[source] for source in np.flatnonzero(state.is_pausing)}
        for queue in np.flatnonzero(state.memory.queue * state.is_lossless).tolist():
            for source in _sources(state, queue):
                waits_for[upstream[source]].add(state.first_queue + queue)
            # Its last packet must have crossed the link, and so must any resume sent before that.
            crossing = _longest_sending(state, queue) + wire.delay + wire.excess[ports[queue]]
            is_settled = pauses.paused_at[state.first_queue + queue] + 2 * crossing < now
            if state.is_paused(queue) and not state.memory.sending[queue] and is_settled:
                quiet.add(state.first_queue + queue)
    stuck = {queue for queue in quiet & pausing if waits_for[queue]}
    while moving := {queue for queue in stuck if not waits_for[queue] <= stuck}:
        stuck -= moving
    if not stuck:
        return None
    path = [min(stuck)]
    while (following := min(waits_for[path[-1]])) not in path:
        path.append(following)
    cycle = path[path.index(following) :]
    since = int(pauses.paused_at[cycle].max())
    return Deadlock(tuple(queue // classes for queue in cycle), following % classes, since)


def _longest_sending(state: LosslessQueueState, queue: int) -> float:
    """The largest packet, and the pause and the resume that each class may put behind it."""
    frames = 2 * state.classes * (PAUSE_FRAME + state.overhead)
    return float((state.memory.largest + state.overhead + frames) / state.memory.rate[queue]) + 1


def _sources(state: LosslessQueueState, queue: int) -> set[int]:
    """The ingress queues of all packets in an egress queue."""
    queues, handles = state.queues, []
    if state.memory.sending[queue]:
        handles.append(state.sending_handle[queue // state.classes])
    node = queues.behind[queue]
    while node != queue:
        handles.append(queues.handle[node])
        node = queues.behind[node]
    return {int(handle) >> HANDLE_BITS for handle in handles}


class LosslessNetwork(Network):
    """It stops at a deadlock. It looks at set times, so that compiled and plain runs agree."""

    def __init__(
        self,
        endpoints: Endpoints[Any],
        switches: Sequence[LosslessSwitch],
        until: int,
        pauses: Pauses,
    ) -> None:
        super().__init__(endpoints, switches, until)
        self.pauses, self._states = pauses, [switch.state for switch in switches]
        self.look_at = self.long_pause = _LONG_PAUSE_NS
        self.has_long_pause = False

    def can_go_on(self) -> bool:
        round_is_over = self.sorted and self.turn == self.wire.turns and not self.is_divided
        if self.wire.end >= self.look_at and round_is_over:
            self.look_at = self.wire.end + _LONG_PAUSE_NS
            self.has_long_pause = self.any_paused_since(self.wire.end - self.long_pause)
        return not self.has_long_pause and self.has_room()

    def apply_to_pauses(self, kind: int, subject: int, first: int, second: int, third: int) -> None:
        if kind == FRAME:
            port, priority = divmod(subject, self.pauses.classes)
            self.pauses.send(port, priority, first, second, third)
        elif kind == OBEYED:
            self.pauses.retire(subject, first, second)
        else:
            self.pauses.hold(subject, first, second, third)

    def any_paused_since(self, time: int) -> bool:
        """Only switches' ports can be part of a cycle."""
        pauses = self.pauses
        for queue in range(self.hosts * pauses.classes, len(pauses.paused_at)):
            port, priority = divmod(queue, pauses.classes)
            if pauses.is_paused(port, priority) and pauses.paused_at[queue] <= time:
                return True
        return False

    @property
    def states(self) -> list[LosslessQueueState]:
        return self._states

    def deadlock(self) -> Deadlock | None:
        """Call this between rounds."""
        is_quiet = not self.wire.scheduled and not self.wire.underway.count
        return find_deadlock(self._states, self.pauses, NEVER if is_quiet else self.wire.end)

    def _refit(self) -> bool:
        looked, self.has_long_pause = self.has_long_pause, False
        if looked and self.deadlock():
            self.until = self.wire.end
        if looked:  # Long pauses may be usual here, and a deadlock outlasts them all.
            self.long_pause *= 2
        return super()._refit() or looked
