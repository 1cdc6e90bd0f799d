"""Timers that are cheap to put off, as one is at every ACK."""

import numpy as np

from pushout.engine.calendar import NEVER, Calendar
from pushout.runtime.native import Native

NO_TIMER = -1


class Timers(Native):
    """Invariant: a timer that is set has a calendar entry at `alarm`, not after its `deadline`."""

    def __init__(self, timers: int) -> None:
        self.calendar = Calendar(timers)
        self.deadline, self.alarm = np.full((2, timers), NEVER, dtype=np.int64)

    def grow_to(self, timers: int) -> None:
        self.calendar.grow_to(self.calendar.size + self.calendar.room() + timers)
        more = np.full(timers - len(self.alarm), NEVER)
        self.deadline, self.alarm = np.append(self.deadline, more), np.append(self.alarm, more)

    def set(self, timer: int, time: int) -> None:
        """NEVER cancels it."""
        self.deadline[timer] = time
        if time < self.alarm[timer]:
            self.alarm[timer] = time
            self.calendar.add(time, timer)

    def pop(self, before: int) -> int:
        """Deal with the first entry; returns its timer if that is due before the given time."""
        time, timer = self.calendar.first_time(), self.calendar.first()
        self.calendar.remove_first()
        if time != self.alarm[timer]:
            return NO_TIMER
        self.alarm[timer] = NEVER
        if self.deadline[timer] < before:
            return timer
        self.set(timer, self.deadline[timer])
        return NO_TIMER
