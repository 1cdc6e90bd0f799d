"""The engine's questions to a policy, one call at a time. A call happens whole or not at all."""

from contextlib import suppress
from typing import Any, NoReturn

from pushout.buffer.ports import Ports
from pushout.buffer.sparse import NeedsPorts, SparseSwitch
from pushout.buffer.state import Entry, ItemQueueState
from pushout.engine.base import Engine, answering_for
from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import Policy
from pushout.policies.api.ranking import BLOCK_BITS
from pushout.policies.api.switch import BufferState, Packet

Pairs = list[tuple[Any, Any]]


class LiveEngine(Engine):
    """Counters count items, and move only once a call can no longer fail."""

    state: ItemQueueState

    def __init__(
        self, config: SwitchConfig, policy: Policy, seed: int, ports: Ports, sparse: bool = False
    ) -> None:
        super().__init__(ItemQueueState(BufferState(config)), policy, seed)
        if sparse:
            self.switch = SparseSwitch(self.memory, seed)
        self.ports = ports
        self.offered = self.delivered = self.refused = self.evicted = 0
        self.unclaimed: Pairs = []  # evicted in the background, and not yet handed over
        self.reclaimed_at = (0, 0, 0)  # `offered`, `delivered` and the time
        self.blocks: dict[int, None] = {}  # of ports, in the order in which they became busy
        self.by_block = policy._watches and not sparse

    def offer(self, port: int, entry: Entry) -> Pairs:
        """Returns all that has been lost and not yet handed over."""
        memory, state, size = self.memory, self.state, entry[2]
        memory.largest = max(memory.largest, size)
        admitted = False
        try:
            if admitted := self.make_room(Packet(port, size, self.offered, 0)):
                state.enqueue(port, entry)
                self.announce(port, size)
            elif state.loses_oldest and (freed := self.evict_oldest(port, size)):
                state.enqueue(port, entry)
                admitted = True
                if freed > size:  # The policy hears only of the net change.
                    self.announce(port, size - freed)
        except BaseException as error:
            if admitted:
                state.remove(port, False)
                self.retract(port, -size)
            self.undo()
            self.close_if_empty(port, entry[0])
            self.fail(error)
        self.offered += 1
        lost, self.unclaimed = self.unclaimed, []
        self.evicted += self.commit(lost)
        if not admitted:
            self.refused += 1
            lost.append(entry[:2])
            self.close_if_empty(port, entry[0])
        elif self.by_block:
            self.blocks[port >> BLOCK_BITS] = None
        return lost

    def evict_oldest(self, port: int, size: int) -> int:
        """Free `size` or more from the head of a queue, if it holds that; returns how much."""
        freed = 0
        if port in self.state.queues and self.memory.queue[port] >= size:
            while freed < size:
                freed += self.state.evict(port, True)
        return freed

    def send(self, port: int) -> Entry:
        try:
            self.announce(port, -self.state.evict(port, True))
        except BaseException as error:
            self.fail(error)
        entry = self.state.taken.pop()[1]
        self.delivered += 1
        self.close_if_empty(port, entry[0])
        return entry

    def send_by_size(self, quantum: int) -> Entry:
        """Deficit round robin. Rounds in which no queue could send are skipped all at once."""
        queues, deficits = self.state.queues, self.state.deficits
        rounds: dict[int, int] = {}  # that must pass before each queue can send
        for port, queue in queues.items():
            rounds[port] = max(-((deficits.get(port, quantum) - queue[0][2]) // quantum), 0)
            if not rounds[port]:
                break
        sender = min(rounds, key=rounds.__getitem__)
        entry, passed = self.send(sender), rounds[sender] + 1
        for port in rounds:
            if port == sender:
                passed -= 1  # The queues before it have missed one more turn than the others.
            if port in queues:
                spent = entry[2] if port == sender else 0
                deficits[port] = deficits.get(port, quantum) + passed * quantum - spent
            if passed > rounds[sender]:
                queues.move_to_end(port)
        return entry

    def drop(self, port: int) -> Pairs:
        try:
            while self.state.queues.get(port):
                self.announce(port, -self.state.evict(port, True))
        except BaseException as error:
            self.fail(error)
        lost: Pairs = []
        self.evicted += self.commit(lost)
        return lost

    def step(self) -> Pairs:
        state = self.state
        try:
            self.reclaim_once()
            evictions = len(state.taken)
            for port in self.sending_order():
                if state.queues[port]:
                    self.announce(port, -state.evict(port, True))
        except BaseException as error:
            self.fail(error)
        taken: Pairs = []
        self.delivered += self.commit(taken) - evictions
        self.evicted += evictions
        self.unclaimed += taken[:evictions]
        self.memory.now += 1
        if self.by_block:
            busy = {port >> BLOCK_BITS for port in state.queues}
            self.blocks = {block: None for block in self.blocks if block in busy}
        return taken[evictions:]

    def sending_order(self) -> list[int]:
        """Ports send in the slotted engine's order, since a policy can tell it from `changed`."""
        ports = sorted(self.state.queues)
        if self.by_block:
            turn = {block: place for place, block in enumerate(self.blocks)}
            ports.sort(key=lambda port: turn[port >> BLOCK_BITS])
        return ports

    def claim(self) -> Pairs:
        try:
            self.reclaim_once()
        except BaseException as error:
            self.fail(error)
        lost, self.unclaimed = self.unclaimed, []
        self.evicted += self.commit(lost)
        return lost

    def reclaim_once(self) -> None:
        """As in a replay, the policy is asked once for each instant, unless the switch is idle."""
        instant = self.offered, self.delivered, self.memory.now
        idle = not self.memory.occupancy and self.offered == self.reclaimed_at[0]
        if self.policy._reclaims and not idle and instant != self.reclaimed_at:
            self.reclaim()
            self.reclaimed_at = instant

    def commit(self, into: Pairs) -> int:
        """Hand over what this call has taken from the queues; returns how many items."""
        taken, queues = self.state.taken, self.state.queues
        self.state.taken = []
        for port, entry, _ in taken:
            into.append(entry[:2])
            if not queues.get(port, True):
                self.close(port, entry[0])
        return len(taken)

    def close_if_empty(self, port: int, key: Any) -> None:
        if not self.state.queues.get(port) and key in self.ports.busy:
            self.close(port, key)

    def close(self, port: int, key: Any) -> None:
        self.state.close(port)
        self.ports.close(key)

    def undo(self) -> None:
        while self.state.taken:
            port, entry, head = self.state.taken.pop()
            self.state.enqueue(port, entry, head)
            self.retract(port, entry[2])
        self.reclaimed_at = (-1, -1, -1)

    def retract(self, port: int, amount: int) -> None:
        """The policy hears of each change reversed. Only its first error is reported."""
        with suppress(Exception):
            self.announce(port, amount)

    def fail(self, error: BaseException) -> NoReturn:
        self.undo()
        if isinstance(error, NeedsPorts):
            raise NeedsPorts.error(self.policy.label) from None
        with answering_for(self, compiled=False):
            raise error
