"""Each port's clock, in exact arithmetic."""

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.units import NS_PER_SECOND
from pushout.runtime.native import Native

_PRECISION = 32  # bits


class Links(Native):
    """A port is free at exactly `free_at + fraction / rate` nanoseconds, so time cannot drift."""

    def __init__(self, rate: Int64s) -> None:
        self.rate = rate
        # A byte takes `whole + part / rate` nanoseconds.
        self.whole, self.part = np.divmod(8 * NS_PER_SECOND, rate)
        self.rough_part = np.ceil(self.part / rate * 2**_PRECISION).astype(np.int64)
        self.free_at = np.zeros(len(rate), dtype=np.int64)
        self.fraction = np.zeros(len(rate), dtype=np.int64)

    def wake(self, port: int, now: int) -> None:
        self.free_at[port], self.fraction[port] = now, 0

    def wait_until(self, port: int, ready: int) -> None:
        """Wake the port then, unless it is still busy."""
        free_at, fraction = self.free_at[port], self.fraction[port]
        self.free_at[port] = max(free_at, ready)
        self.fraction[port] = 0 if ready > free_at else fraction

    def occupy(self, port: int, length: int) -> int:
        """Send that many bytes next; returns the first whole nanosecond by which they are out."""
        # Dividing integers would take a third of a replay's time. This estimate is off by one at
        # most, and leaves `fraction` out so that it need not wait for the packet before.
        rate, carry = self.rate[port], length * self.rough_part[port] >> _PRECISION
        fraction = self.fraction[port] + (length * self.part[port] - carry * rate)
        whole = self.free_at[port] + length * self.whole[port] + carry
        error = int(fraction >= rate) - int(fraction < 0)
        self.free_at[port], self.fraction[port] = whole + error, fraction - error * rate
        return int(whole + int(fraction > 0) + int(fraction > rate))

    def bits_left(self, port: int, now: int) -> int:
        """Whole bits still to send. The product is split so that no part passes 64 bits."""
        seconds, ns = divmod(self.free_at[port] - now, NS_PER_SECOND)
        per_ns, rest = divmod(self.rate[port], NS_PER_SECOND)
        small = (ns * rest + self.fraction[port]) // NS_PER_SECOND
        return int(seconds * self.rate[port] + ns * per_ns + small)
