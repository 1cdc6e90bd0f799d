"""Between a queue pair and its rate control, which is compiled apart from the network."""

import math

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.limits import MAX_WINDOW_SEGMENTS
from pushout.model.units import NS_PER_SECOND
from pushout.network.congestion.adapter import ACKED, LOSS, MARK, OPENED, TIMEOUT, AckEvent
from pushout.network.congestion.rate import Hop, RateControl
from pushout.network.fabric.telemetry import Telemetry
from pushout.runtime.native import Native
from pushout.runtime.pool import Members
from pushout.runtime.primitives import rarely


class RateEvent(AckEvent):
    def __init__(self) -> None:
        super().__init__()
        self.line_rate = 0
        self.handle = self.hops = 0  # of the ACK. So many of its records have earlier ones.
        # The adapter answers with these. At line rate, there is no pacing.
        self.ns_per_byte, self.alarm = 0.0, NEVER


class RateAdapter(Native):
    """One rate control's state, for each place in the pool of connections.

    An alarm is heard only with the next ACK or packet, as until then no rate is needed.
    """

    def __init__(self, blank: RateControl, event: RateEvent, telemetry: Telemetry) -> None:
        self.controls, self.event, self.telemetry = Members(blank, 1), event, telemetry
        self.window = blank.full_window / blank.mss if blank.windowed else 0.0  # segments

    def react(self, slot: int) -> int:
        """Returns the whole segments that may be in flight."""
        event = self.event
        if rarely(event.hooks & OPENED):
            self.open(slot)
        control = self.controls[slot]
        while control.alarm <= event.now:
            self.ring(control)
        for hop in range(event.hops):
            records, earlier = self.telemetry.records, self.telemetry.earlier
            control.on_hop(self.hop(records, event.handle, hop), self.hop(earlier, slot, hop))
        self.call_hooks(control)
        self.limit_rate(control)
        paced = control.rate < control.line_rate
        event.ns_per_byte = 8 * NS_PER_SECOND / control.rate if paced else 0.0
        event.alarm = control.alarm
        if not self.window:
            return NEVER
        return min(math.ceil(self.window * control.rate / control.line_rate), MAX_WINDOW_SEGMENTS)

    def open(self, slot: int) -> None:
        self.controls.renew(slot)
        control = self.controls[slot]
        control.line_rate = float(self.event.line_rate)
        control.rate = control.rate or control.line_rate
        self.limit_rate(control)
        control.alarm = min(control.alarm + self.event.now, NEVER)

    def ring(self, control: RateControl) -> None:
        time, control.alarm = control.alarm, NEVER
        control.on_alarm(time)
        if control.alarm <= time:
            raise ValueError("on_alarm set alarm to a time that is not later")
        self.limit_rate(control)

    def limit_rate(self, control: RateControl) -> None:
        if control.rate != control.rate:
            raise ValueError("rate is not a number")
        control.rate = control.limited(control.rate)

    def hop(self, records: np.ndarray, row: int, hop: int) -> Hop:
        time, sent = records[row, hop, 0], records[row, hop, 1]
        return Hop(int(time), int(sent), int(records[row, hop, 2]), int(records[row, hop, 3]))

    def call_hooks(self, control: RateControl) -> None:
        hooks, ack = self.event.hooks, self.event.ack()
        if hooks & ACKED:
            control.on_ack(ack)
        if hooks & MARK:
            control.on_mark(ack)
        if hooks & LOSS:
            control.on_loss(ack)
        if hooks & TIMEOUT:
            control.on_timeout(ack)
