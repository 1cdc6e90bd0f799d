from collections.abc import Callable
from typing import Any

import numpy as np

from pushout.policies.api.base import About, Policy, Promises
from pushout.policies.api.ranking import BLOCK
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.fingerprint import is_user_code

TieRule = str | Callable[[list[int]], int]


class LQD(Policy):
    """Longest Queue Drop. It counts the newcomer, and evicts from the tail.

    `ties` names the port that loses among equally long queues: `highest`, `lowest`, `random`, or
    a function from the list of tied ports to one of them (which makes the run uncompiled).
    """

    name = "lqd"
    _declared_promises = Promises(is_lqd=True, monotone=True, threshold="none")
    _about = About(
        rule="when full, drop from the longest queue",
        source="Antoniadis, Englert, Matsakis and Veselý, arXiv 2012.03906",
        ratio="at most 8/5 (our proof, checked in Coq, not refereed); 1.6918 is published",
    )

    ties: TieRule = "highest"

    def _check(self) -> None:
        known = callable(self.ties) or self.ties in ("highest", "lowest", "random")
        self._require(known, "ties", "highest, lowest or random")
        if is_user_code(type(self)):
            self._require(self.ties == "highest", "ties", "highest, as it is a subclass of LQD")
        else:
            self.memoryless = self.ties in ("highest", "lowest")

    def victim(self, switch: Switch, packet: Packet) -> int:
        return switch.longest(packet)

    def _for_run(self) -> Policy:
        if self.ties == "highest":
            return self._copy()
        return (_AskingLQD if callable(self.ties) else _TiedLQD)(ties=self.ties)


class _TiedLQD(LQD):
    """Lists all the longest queues, and then picks one."""

    def start(self, switch: Switch) -> None:
        self.evictable = switch._memory.evictable
        self.tied = np.zeros(switch.ports, dtype=np.int64)
        self.at_random = self.ties == "random"

    def victim(self, switch: Switch, packet: Packet) -> int:
        own = switch.queue[packet.port] + packet.size
        length = self.evictable.scores[self.evictable.top()]
        if own > length:
            return packet.port
        count = 0
        for block in range(len(self.evictable.blocks)):
            if self.evictable.may_reach(block, length) or block == packet.port // BLOCK:
                for port in range(block * BLOCK, (block + 1) * BLOCK):
                    if (own if port == packet.port else self.evictable.scores[port]) == length:
                        self.tied[count] = port
                        count += 1
        return self.pick(switch, count)

    def pick(self, switch: Switch, count: int) -> int:
        return int(self.tied[int(switch.random() * count) if self.at_random and count > 1 else 0])


class _AskingLQD(_TiedLQD):
    _compiles = False
    ties: Any

    def pick(self, switch: Switch, count: int) -> int:
        tied: list[int] = self.tied[:count].tolist()
        choice = self.ties(tied.copy()) if count > 1 else tied[0]
        if choice not in tied:
            raise ValueError(f"the tie rule chose {choice!r}, which is not one of {tied}")
        return int(choice)
