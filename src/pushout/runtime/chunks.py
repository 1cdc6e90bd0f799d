"""Long compiled work. It cannot be interrupted, so it returns to Python after each chunk."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np

from pushout.runtime.native import Machine, Native
from pushout.runtime.progress import task

_COMPILED_CHUNK = 1 << 21
_PLAIN_CHUNK = 1 << 11
_FORESIGHT = 100  # The pace so far is trusted for this many times as long.
_END = 2**63  # beyond any progress

Pauses = Mapping[int, Callable[[int], None]]


class Chunked(Native):
    def advance(self, work: int) -> bool:
        """Do about that much work, and say whether all is done."""
        raise NotImplementedError

    def _progress(self) -> int:
        """How much is done, in the unit of the total."""
        raise NotImplementedError

    def _advance_by(self, machine: Machine, work: int) -> bool:
        """One chunk. Work that uses further threads starts them here."""
        return bool(machine(work))

    def _refit(self) -> bool:
        """Between chunks, in Python: enlarge what is short of room, and say whether any was."""
        return False


def finish(
    work: Chunked,
    description: str,
    total: int,
    *,
    turns: int = 0,
    compiled: bool = True,
    pauses: Pauses | None = None,
) -> None:
    """Advance it to its end, showing progress and hearing Ctrl-C.

    Its loop is known to have at least so many `turns`. Without `compiled` it is never compiled.
    `pauses[n](n)` is called once progress has reached n, or at the end if it never does.
    """
    machine, pauses, began = None, pauses or {}, time.thread_time()
    with task(description, total) as show:
        done, shown = False, 0
        for pause in [*sorted(pauses), _END]:
            while not done and shown < pause:
                if (work._refit() or machine is None) and compiled:
                    was_compiled = machine is not None and machine.is_compiled
                    machine = Machine(work, "advance", math.inf if was_compiled else turns)
                if machine is None:
                    with np.errstate(divide="raise", invalid="raise"):  # as compiled code does
                        done = work.advance(min(_PLAIN_CHUNK, pause - shown))
                else:
                    left = min((total - shown) / max(shown, 1), _FORESIGHT) if shown else 0
                    machine.expect(left * (time.thread_time() - began))
                    chunk = _COMPILED_CHUNK if machine.is_compiled else _PLAIN_CHUNK
                    done = work._advance_by(machine, min(chunk, pause - shown))
                show(int(work._progress()) - shown)
                shown = int(work._progress())
            if pause in pauses:
                pauses[pause](pause)
