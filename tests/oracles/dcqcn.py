"""DCQCN's sender, with every timer ticking."""

import heapq
from itertools import count

LINE_RATE, LEAST_RATE = 100e9, 1e9


class DCQCN:
    """Timers that are due together tick in the order in which they were set."""

    def __init__(self, g, alpha_ns, decrease_ns, increase_ns, ai, hai):
        self.g, self.ai, self.hai = g, ai, hai
        self.alpha_ns, self.decrease_ns, self.increase_ns = alpha_ns, decrease_ns, increase_ns
        self.rate = self.target = LINE_RATE
        self.alpha, self.stage = 1.0, 0
        self.marked_for_alpha = self.marked_for_cut = False
        self.timers, self.order = [], count()

    def set(self, time, tick):
        heapq.heappush(self.timers, (time, next(self.order), tick))

    def run_until(self, now):
        while self.timers and self.timers[0][0] <= now:
            time, _, tick = heapq.heappop(self.timers)
            tick(time)

    def mark(self, now):
        if self.timers:
            self.marked_for_alpha = True
        else:
            self.set(now + self.alpha_ns, self.tick_alpha)
            self.set(now + self.decrease_ns + 1, self.tick_decrease)
        self.marked_for_cut = True

    def tick_alpha(self, now):
        self.alpha = (1 - self.g) * self.alpha + (self.g if self.marked_for_alpha else 0)
        self.marked_for_alpha = False
        self.set(now + self.alpha_ns, self.tick_alpha)

    def tick_decrease(self, now):
        self.set(now + self.decrease_ns, self.tick_decrease)
        if not self.marked_for_cut:
            return
        if self.stage > 0:
            self.target = self.rate
        self.rate = max(self.rate * (1 - self.alpha / 2), LEAST_RATE)
        self.stage, self.marked_for_cut = 0, False
        self.timers = sorted(each for each in self.timers if each[2] != self.tick_increase)
        self.set(now + self.increase_ns, self.tick_increase)

    def tick_increase(self, now):
        step = [0, self.ai, self.hai][min(self.stage, 2)]
        self.target = min(self.target + step, LINE_RATE)
        self.rate, self.stage = (self.rate + self.target) / 2, self.stage + 1
        self.set(now + self.increase_ns, self.tick_increase)
