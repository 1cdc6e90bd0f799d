"""The network's loop: round after round, and in each round every busy node in turn."""

from collections.abc import Sequence
from typing import Any

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.flows import NONE
from pushout.network.fabric.effects import END_OF_TURN, LOSS, MARK, SEND
from pushout.network.fabric.segments import RETRANSMIT_TIMER, START
from pushout.network.fabric.switches import NO_ROOM, NetworkSwitch
from pushout.network.second_core import DONE, IDLE, WANTED, SecondCore
from pushout.network.transport.endpoints import Endpoints
from pushout.network.transport.timers import NO_TIMER
from pushout.runtime.chunks import Chunked
from pushout.runtime.dispatch import NOBODY, Dispatch
from pushout.runtime.errors import InputError
from pushout.runtime.native import Machine
from pushout.runtime.primitives import rarely

# These are for each host. They are generous, as growing a pool means packing every switch again.
_FIRST_PACKETS, _FIRST_CONNECTIONS = 128, 16


class Network(Chunked):
    """Hosts are the first nodes, and the switches follow.

    `advance` returns before any event for which a pool might be too small, and then resumes there.
    It also returns when the second core is to begin a round's turns, and when it must wait for it.
    """

    def __init__(
        self, endpoints: Endpoints[Any], switches: Sequence[NetworkSwitch], until: int
    ) -> None:
        transport = endpoints.transport
        self.transport, self.wire = transport, transport.fabric.wire
        self.endpoints = endpoints
        self.switches = Dispatch(switches, "take_turn")
        self.hosts, self.until = transport.nodes - len(switches), until
        self.turn, self.sorted = 0, True
        self.second = SecondCore(self.wire, self.switches, self.hosts)
        self.is_divided = False  # Two cores share this round.
        self.applied = 0  # So many of its turns have had their effects carried out.
        starts = transport.starts
        packets = 2 * int((starts.size // starts.mss.min() + 1).sum(dtype=float))
        self._grow_segments(endpoints.burst + min(packets, _FIRST_PACKETS * max(self.hosts, 64)))
        self._grow_connections(min(starts.flows + 1, _FIRST_CONNECTIONS * self.hosts))

    def advance(self, work: int) -> bool:
        wire = self.wire
        while work > 0 and self.can_go_on():
            work -= 1
            if rarely(not self.sorted):
                self.gather()
                if rarely(self.is_divided):
                    return False
            elif self.turn < wire.turns:
                work -= int(wire.turn_start[self.turn + 1]) - self.endpoints.place
                self.take_turn(int(wire.turn_node[self.turn]))
            elif rarely(self.is_divided):
                if self.second.stage[0] != DONE:
                    return False
                self.apply_effects()
            elif not self.next_round():
                return True
        return False

    def has_room(self) -> bool:
        return self.endpoints.has_room() and self.transport.connections.free > 0

    def can_go_on(self) -> bool:
        """Without a return to Python."""
        return self.has_room()

    def next_round(self) -> bool:
        """Begin the next round, and say whether there is one. Idle rounds are skipped."""
        wire, transport = self.wire, self.transport
        due = min(transport.timers.calendar.first_time(), transport.starts.calendar.first_time())
        if not wire.scheduled:
            due = min(due, wire.underway.first_round(wire.end))
        if not transport.starts.waiting or (due == NEVER and not wire.scheduled):
            return False
        begin = wire.end if wire.scheduled else int(due - due % wire.delay)
        if begin >= self.until:
            wire.end = self.until
            return False
        wire.begin, wire.end, self.sorted = begin, begin + wire.delay, False
        transport.timers.round_end = wire.end
        return True

    def gather(self) -> None:
        """Add one start or timer to the round; once there are no more, sort its arrivals."""
        wire, transport, endpoints = self.wire, self.transport, self.endpoints
        timers, starts = transport.timers, transport.starts
        if timers.calendar.first_time() < wire.end:
            timer = timers.pop()
            if timer >= transport.nodes:
                endpoints.post(endpoints.timer_signal(timer), int(timers.deadline[timer]))
            elif timer != NO_TIMER:
                wire.schedule(timer)
        elif starts.calendar.first_time() < wire.end:
            flow = starts.pop()
            if flow != NONE:
                slot = transport.connections.take()
                transport.connections.renew(slot)
                starts.describe(flow, transport.connections[slot])
                endpoints.post(endpoints.signal(START, slot), int(starts.counts.began[flow]))
        else:
            wire.sort_arrivals()
            self.sorted, self.turn, endpoints.place = True, 0, 0
            if rarely(self.second.is_worth_waking()):
                self.second.divide_round()
                self.is_divided, self.applied = True, 0

    def take_turn(self, node: int) -> None:
        wire, end = self.wire, int(self.wire.turn_start[self.turn + 1])
        if self.is_divided and node >= self.second.first_node:
            self.turn, self.endpoints.place = self.turn + 1, end
            return
        if node >= self.hosts:
            due = self.switches.call(node - self.hosts, self.turn)
            if rarely(due == NO_ROOM):
                self.endpoints.burst = max(self.endpoints.burst, self.transport.fabric.wanted)
                return
            self.endpoints.place = end
        elif self.endpoints.take_turn(node, end):
            due = int(self.transport.hosts.leaves[node])
        else:
            return
        if self.is_divided:
            wire.effects.add(0, END_OF_TURN, 0, due, 0, 0)
        else:
            self.wake_at(node, due)
        self.turn += 1

    def wake_at(self, node: int, due: int) -> None:
        if due < self.wire.end + self.wire.delay:
            self.wire.schedule(node)
            due = NEVER
        self.transport.timers.set(node, due)

    def apply_effects(self) -> None:
        """Carry out a turn's effects, or as many as are sure to find room."""
        wire, fabric = self.wire, self.transport.fabric
        node, wire.effects.is_open = int(wire.turn_node[self.applied]), False
        core = int(node >= self.second.first_node)
        kind, subject, first, second, third = wire.effects.take(core)
        while kind == SEND:
            wire.carry(first, second, subject)
            kind, subject, first, second, third = wire.effects.take(core)
        if kind == END_OF_TURN:
            self.wake_at(node, first)
            self.applied += 1
            if self.applied == wire.turns:
                self.is_divided, self.second.stage[0] = False, IDLE
        elif kind == LOSS:
            fabric.lose(subject, first)
        elif kind == MARK:
            fabric.count_mark(first)
        else:
            self.apply_to_pauses(kind, subject, first, second, third)

    def apply_to_pauses(self, kind: int, subject: int, first: int, second: int, third: int) -> None:
        """Only a lossless network has any."""

    def use_second_core(self) -> None:
        self.second.is_available = True
        self.wire.effects.grow_to(len(self.transport.fabric.segments), self.transport.nodes)

    def running_switch(self) -> NetworkSwitch | None:
        """After an exception, the switch that raised it, if one did."""
        if self.second.running == NOBODY:
            return self.switches.culprit()
        return self.switches.owners[self.second.running]

    def _advance_by(self, machine: Machine, work: int) -> bool:
        if self.second.stage[0] == WANTED:
            return self.second.run_beside(self, machine, work)
        return bool(machine(work))

    def _progress(self) -> int:
        return self.transport.fabric.counts.progress

    def _refit(self) -> bool:
        if self.has_room():
            return False
        transport = self.transport
        if transport.fabric.segments.free < self.endpoints.burst:
            self._grow_segments(2 * len(transport.fabric.segments))
        if not transport.connections.free:
            self._grow_connections(2 * len(transport.connections))
        transport.timers.make_room()
        self.endpoints.make_room()
        return True

    def _grow_segments(self, size: int) -> None:
        if size > 2 * limits.MAX_PACKETS_IN_FLIGHT:
            raise InputError(
                f"more than the limit of {limits.MAX_PACKETS_IN_FLIGHT:,} packets are in the "
                "network at once; give the senders a smaller receive_window, or lighten the load"
            )
        self.transport.fabric.grow_to(size)
        self.endpoints.grow_segments(size)
        if self.second.is_available:
            self.use_second_core()
        for switch in self.switches.owners:
            switch.state.queues.grow_to(size)

    def _grow_connections(self, size: int) -> None:
        self.transport.connections.grow_to(size)
        self.transport.timers.grow_to(self.transport.timer(size, RETRANSMIT_TIMER))
        self.endpoints.grow_connections(size)
