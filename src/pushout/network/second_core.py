"""In a busy round, a second core takes the turns of the last switches."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.network.fabric.effects import END_OF_TURN
from pushout.network.fabric.switches import NetworkSwitch
from pushout.network.fabric.wire import Wire
from pushout.runtime.chunks import Chunked
from pushout.runtime.dispatch import NOBODY, Dispatch
from pushout.runtime.native import Block, Machine, Native
from pushout.runtime.primitives import jump

IDLE, WANTED, BUSY, DONE = range(4)
_LEAST_ARRIVALS = 4096  # In a smaller round, waking a thread would cost too much of the gain.
_SHARE_STEP = 0.005
_CHUNK_SECONDS = 1  # between two reports of progress


class SecondCore(Native):
    """It has the nodes from `first_node` on, which have about its `share` of the arrivals.

    Between compiled calls Python sees only arrays, so some single numbers are kept in them.
    """

    def __init__(self, wire: Wire, switches: Dispatch[NetworkSwitch], hosts: int) -> None:
        self.wire, self.switches, self.hosts = wire, switches, hosts
        self.first_port = np.array([each.state.first_port for each in switches.owners])
        self.arrivals = np.zeros(len(self.first_port), dtype=np.int64)
        self.is_available, self.first_node, self.running = False, 0, NOBODY
        self.stage, self.least, self.share = np.array([IDLE]), np.array([NEVER]), np.array([0.5])

    def _before_machine_code(self, pack: Callable[[Native], Block]) -> None:
        """Python itself would gain nothing from a thread."""
        if self.is_available:
            self.least[0] = _LEAST_ARRIVALS

    def is_worth_waking(self) -> bool:
        return bool(self.wire.turn_start[self.wire.turns] >= self.least[0])

    def divide_round(self) -> None:
        wire, first = self.wire, len(self.arrivals) - 1
        for turn in range(wire.turns):
            if wire.turn_node[turn] >= self.hosts:
                switch = wire.turn_node[turn] - self.hosts
                self.arrivals[switch] = wire.turn_start[turn + 1] - wire.turn_start[turn]
        left = self.share[0] * wire.turn_start[wire.turns]
        for switch in range(first, -1, -1):
            first = switch if left > 0 else first
            left -= self.arrivals[switch]
            self.arrivals[switch] = 0
        self.first_node, self.stage[0] = self.hosts + first, WANTED
        wire.effects.open(int(self.first_port[first]))

    def take_turns(self, unused: int) -> int:
        wire = self.wire
        for turn in range(wire.turns):
            if wire.turn_node[turn] >= self.first_node:
                self.running = int(wire.turn_node[turn]) - self.hosts
                due = jump(self.switches, self.running, turn)
                wire.effects.add(wire.effects.first_port, END_OF_TURN, 0, due, 0, 0)
        self.running = NOBODY
        return 0

    def run_beside(self, network: Chunked, machine: Machine, work: int) -> bool:
        """Advance the network while its rounds are busy. The share moves to the quicker core."""
        done, end = False, monotonic() + _CHUNK_SECONDS
        with (
            machine.entered(network, "advance") as advance,
            machine.entered(self, "take_turns") as take_turns,
            ThreadPoolExecutor(1) as thread,
        ):
            while self.stage[0] == WANTED and monotonic() < end:
                self.stage[0] = BUSY
                turns = thread.submit(take_turns, 0)
                advance(NEVER)
                step = _SHARE_STEP if turns.done() else -_SHARE_STEP
                self.share[0] = min(max(self.share[0] + step, 0), 1)
                turns.result()
                self.stage[0] = DONE
                done = advance(work)
        return bool(done)
