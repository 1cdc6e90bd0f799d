"""Long compiled work. It cannot be interrupted, so it returns to Python after each chunk."""

from collections.abc import Callable, Mapping

import numpy as np

from pushout.runtime.native import Machine, Native
from pushout.runtime.progress import task

_COMPILED_CHUNK = 1 << 21
_PLAIN_CHUNK = 1 << 12
_END = 2**63  # beyond any progress

Pauses = Mapping[int, Callable[[int], None]]


class Chunked(Native):
    def advance(self, work: int) -> bool:
        """Do about that much work, and say whether all is done."""
        raise NotImplementedError

    def _progress(self) -> int:
        """How much is done, in the unit of the total."""
        raise NotImplementedError

    def _refit(self) -> bool:
        """Between chunks, in Python: enlarge what is short of room, and say whether any was."""
        return False


def finish(
    work: Chunked,
    description: str,
    total: int,
    *,
    compiled: bool = True,
    pauses: Pauses | None = None,
) -> None:
    """Advance it to its end, showing progress and hearing Ctrl-C.

    `pauses[n](n)` is called once progress has reached n, or at the end if it never does.
    """

    def in_python(amount: int) -> bool:
        with np.errstate(divide="raise", invalid="raise"):  # as compiled code does
            return work.advance(amount)

    step: Callable[[int], bool] | None = None
    chunk, pauses = _COMPILED_CHUNK if compiled else _PLAIN_CHUNK, pauses or {}
    with task(description, total) as show:
        done, shown = False, 0
        for pause in [*sorted(pauses), _END]:
            while not done and shown < pause:
                if work._refit() or step is None:
                    step = Machine(work, "advance") if compiled else in_python
                done = step(min(chunk, pause - shown))
                show(int(work._progress()) - shown)
                shown = int(work._progress())
            if pause in pauses:
                pauses[pause](pause)
