"""Timers that are cheap to put off, as one is at every ACK."""

import numpy as np

from pushout.engine.calendar import NEVER, Calendar
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

NO_TIMER = -1
_SET_BY_AN_EVENT = 8  # timers, at most
_FIRST_IN_A_ROUND = 256


class Timers(Native):
    """Invariant: a timer that is set has a calendar entry at `alarm`, not after its `deadline`.

    The exception is a timer that a host sets for before `round_end`. That goes in `this_round`,
    which the host empties before its turn is over.
    """

    def __init__(self, timers: int) -> None:
        self.calendar, self.this_round = Calendar(timers), Calendar(_FIRST_IN_A_ROUND)
        self.deadline, self.alarm = np.full((2, timers), NEVER, dtype=np.int64)
        self.round_end, self.has_room = 0, False

    def grow_to(self, timers: int) -> None:
        self.calendar.grow_to(self.calendar.size + self.calendar.room() + timers)
        more = np.full(timers - len(self.alarm), NEVER)
        self.deadline, self.alarm = np.append(self.deadline, more), np.append(self.alarm, more)

    def make_room(self) -> None:
        for calendar in (self.calendar, self.this_round):
            if calendar.room() < _SET_BY_AN_EVENT:
                calendar.grow_to(4 * calendar.size + _SET_BY_AN_EVENT)
        self.has_room = True

    def set(self, timer: int, time: int) -> None:
        """NEVER cancels it."""
        self.deadline[timer] = time
        if rarely(time < self.alarm[timer]):
            self.add(timer, time)

    def add(self, timer: int, time: int) -> None:
        if time < self.round_end:
            self.this_round.add(time, timer)
        else:
            self.alarm[timer] = time
            self.calendar.add(time, timer)
        self.has_room = min(self.calendar.room(), self.this_round.room()) >= _SET_BY_AN_EVENT

    def pop(self) -> int:
        """Remove the calendar's first entry, and return its timer if that is due in this round."""
        time, timer = self.calendar.first_time(), self.calendar.first()
        self.calendar.remove_first()
        if time != self.alarm[timer]:
            return NO_TIMER
        self.alarm[timer] = NEVER
        if self.deadline[timer] < self.round_end:
            return timer
        self.set(timer, self.deadline[timer])
        return NO_TIMER

    def expire(self, timer: int, now: int) -> bool:
        """Whether it is still set for this time. If so, it is set no longer."""
        if self.deadline[timer] != now:
            return False
        self.deadline[timer] = NEVER
        return True
