"""A slotted trace as compiled code reads it: step by step."""

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.columns import frozen
from pushout.model.traces import SlottedTrace
from pushout.runtime.native import Native


class Arrivals(Native):
    """A batch is the rows of one step; `starts[batch]` is the first of them."""

    def __init__(self, trace: SlottedTrace) -> None:
        self.steps, self.starts, self.port = trace.distinct_steps, trace.step_starts, trace.port
        self.batches = len(self.steps)
        # A trace without counts stores a single 1, and a mask of 0 sends every row there.
        self.counts = frozen(np.ones(1, dtype=np.int64)) if trace.single else trace.count
        self.mask = 0 if trace.single else 2**62 - 1

    def count(self, row: int) -> int:
        return int(self.counts[row & self.mask])

    def step_of(self, batch: int) -> int:
        return int(self.steps[batch]) if batch < self.batches else NEVER
