"""A plain switch for both models, in lists and exact fractions, and each policy in plain words.

A packet is (time, port, length). In the slotted model each has length 1 and ports have rate 1.
With classes, which are served by strict priority, each queue counts as a port.
"""

import math
from collections import Counter
from fractions import Fraction
from itertools import accumulate, combinations

import numpy as np


class Plain:
    """Complete sharing, and the base of the other policies."""

    evicts_head = False
    arrivals_first = False  # within an instant, as in a network
    classes = 1
    origin = None  # of the policy's clock, if not the first packet

    def __init__(self, rates, buffer, *, slotted=False, cell=1, overhead=0, **parameters):
        self.slotted, self.cell, self.overhead = slotted, cell, overhead
        self.setup = {"slotted": slotted, "cell": cell, "overhead": overhead}
        vars(self).update(parameters)
        self.setup |= {"arrivals_first": self.arrivals_first, "classes": self.classes}
        self.port_rates, self.rates = rates, [rate for rate in rates for _ in range(self.classes)]
        self.buffer, self.ports = buffer, len(self.rates)

    def admit(self, index, port, size):
        return True

    def victim(self, port, size):
        return port

    def changed(self, port, amount):
        pass

    def settle(self, now):
        pass

    def of(self, parameter, port):
        """A list has a value for each class."""
        return parameter[port % self.classes] if isinstance(parameter, list) else parameter

    def siblings(self, port):
        return [each for each in range(self.ports) if each // self.classes == port // self.classes]

    @property
    def largest(self):
        return max(map(self.size, range(len(self.packets))))

    def size(self, index):
        return -(-self.packets[index][2] // self.cell) * self.cell

    def length(self, port):
        return sum(map(self.size, self.queues[port]))

    @property
    def free(self):
        return self.buffer - sum(map(self.length, range(self.ports)))

    def can_evict(self, port):
        return len(self.queues[port]) > (port in self.finish and not self.slotted)

    def evict(self, port):
        index = self.queues[port].pop(int(port in self.finish) if self.evicts_head else -1)
        self.fate[index] = "evicted"
        self.changed(port, -self.size(index))

    def begin(self, port, now):
        time, _, length = self.packets[self.queues[port][0]]
        self.delays.append(now - time)
        self.finish[port] = now + Fraction(length + self.overhead) / self.rates[port]

    def run(self, packets):
        self.packets, self.fate, self.length_after = packets, {}, []
        self.queues = [[] for _ in self.rates]
        self.finish, self.delays, self.levels, self.peak = {}, [], [], 0
        waiting = list(enumerate(packets))
        if self.origin is None:
            self.origin = 0 if self.slotted or not packets else packets[0][0]
        while waiting or self.finish:
            times = [math.ceil(time) for time in self.finish.values()]
            now = min(times + [packet[0] for _, packet in waiting[:1]])
            self.clock = now - self.origin - self.slotted  # A step ends with its departures.
            self.depart_until(now - self.arrivals_first)
            self.clock = now - self.origin
            while waiting and waiting[0][1][0] == now:
                index, (_, port, _) = waiting.pop(0)
                self.arrive(now, index, port)
                self.length_after.append(self.length(port))
                self.peak = max(self.peak, self.buffer - self.free)
            self.depart_until(now)
            self.settle(now)
            self.levels.append((now, self.buffer - self.free))
        return self

    def depart_until(self, now):
        while due := [port for port, time in self.finish.items() if time <= now]:
            self.depart(min(due))

    def depart(self, port):
        index, finished = self.queues[port].pop(0), self.finish.pop(port)
        self.fate[index] = "delivered"
        if waiting := [each for each in self.siblings(port) if self.queues[each]]:
            self.begin(waiting[0], finished)
        self.changed(port, -self.size(index))

    def arrive(self, now, index, port):
        size, self.fate[index] = self.size(index), "refused"
        if not self.admit(index, port, size):
            return
        while size > self.free:
            if (victim := self.victim(port, size)) == port:
                return
            self.evict(victim)
            if not self.queues[victim]:
                self.finish.pop(victim, None)
        self.queues[port].append(index)
        if self.finish.keys().isdisjoint(self.siblings(port)):
            self.begin(port, now)
        self.changed(port, size)

    def total(self, fate):
        """Bytes with that fate, by port."""
        totals = [0] * self.ports
        for index, (_, port, length) in enumerate(self.packets):
            totals[port] += length * (self.fate[index] == fate)
        return totals


class LQD(Plain):
    sign = 1

    def weight(self, port):
        return 1

    def victim(self, port, size):
        def rank(other):
            length = self.length(other) + size * (other == port)
            return length * self.weight(other), self.sign * other

        return max([port, *filter(self.can_evict, range(self.ports))], key=rank)


class LWD(LQD):
    def weight(self, port):
        return 1 / Fraction(self.rates[port])


class CP(Plain):
    def admit(self, index, port, size):
        return self.length(port) + size <= len(range(port, self.buffer, self.ports))


class Reserving(Plain):
    reserve = 0

    def shared_use(self, port=None, size=0):
        return [
            max(self.length(other) + size * (other == port) - self.of(self.reserve, other), 0)
            for other in range(self.ports)
        ]

    @property
    def pool(self):
        return self.buffer - sum(self.of(self.reserve, port) for port in range(self.ports))


class Static(Reserving):
    limit = None

    def admit(self, index, port, size):
        grown = self.length(port) + size
        limit = self.of(self.limit, port)
        capped = grown**2 * self.ports <= self.buffer**2 if limit is None else grown <= limit
        return capped and sum(self.shared_use(port, size)) <= self.pool


class DT(Reserving):
    alpha = 1

    def admit(self, index, port, size):
        if self.length(port) + size <= self.of(self.reserve, port):
            return True
        use = self.shared_use()
        below = use[port] < self.of(self.alpha, port) * (self.pool - sum(use))
        return below and sum(self.shared_use(port, size)) <= self.pool


class Harmonic(Plain):
    def admit(self, index, port, size):
        lengths = [self.length(other) + size * (other == port) for other in range(self.ports)]
        share = self.buffer / (1 + math.log(self.ports))
        numbers = accumulate(1 / rank for rank in range(1, self.ports + 1))
        totals = accumulate(sorted(lengths, reverse=True))
        return all(total <= share * number for total, number in zip(totals, numbers, strict=True))


class ABM(Plain):
    """As Occamy's authors have it. `first_round` has a truth value for each packet."""

    alpha, interval, first_round = 0.5, 30_000, None
    congested, departures = frozenset(), ()

    def sent_last_interval(self, ports):
        last = self.clock // self.interval - 1
        return sum(size for at, port, size in self.departures if at == last and port in ports)

    def drain_rate(self, port):
        total = self.sent_last_interval(self.siblings(port))
        return max(self.sent_last_interval([port]) / total, 1 / self.classes) if total else 1

    def count(self, port):
        return sum(other % self.classes == port % self.classes for other in self.congested)

    def threshold(self, port, boosted=False):
        alpha = 1024 if boosted else self.of(self.alpha, port)
        return alpha * self.free / max(self.count(port), 1) * self.drain_rate(port)

    def admit(self, index, port, size):
        boosted = self.first_round and self.first_round[index]
        return self.length(port) < self.threshold(port, boosted)

    def changed(self, port, amount):
        if amount < 0:
            self.departures += ((self.clock // self.interval, port, -amount),)
        is_congested = self.queues[port] and self.length(port) >= 0.9 * self.threshold(port)
        self.congested = self.congested | {port} if is_congested else self.congested - {port}


class AuthorsABM(ABM):
    seen = ()  # at each arrival: the interval, the port and its length

    def drain_rate(self, port):
        share = self.sent_last_interval([port]) / float(self.rates[port] * self.interval)
        return share if 1 / self.classes <= share <= 1 else 1

    def count(self, port):
        now = self.clock // self.interval
        latest = {other: length for at, other, length in self.seen if at < now}
        peers = range(port % self.classes, self.ports, self.classes)
        return sum(min(latest.get(other, 0), self.full) for other in peers) / self.full

    def admit(self, index, port, size):
        self.seen += ((self.clock // self.interval, port, self.length(port)),)
        return super().admit(index, port, size)


class FAB(Plain):
    """`flows` has each packet's flow."""

    alpha, short, idle, flows = 0.5, 14, math.inf, None

    def admit(self, index, port, size):
        run, later = 0, self.packets[index][0]
        for earlier in range(index, -1, -1):
            time, its_port, _ = self.packets[earlier]
            if its_port == port and (not self.flows or self.flows[earlier] == self.flows[index]):
                if later - time > self.idle:
                    break
                run, later = run + self.size(earlier), time
        alpha = 1024 if run <= self.short * self.largest else self.of(self.alpha, port)
        return self.length(port) < alpha * self.free


class EDT(Plain):
    alpha, growth, drain, within, burst = 1, 8, 3, math.inf, math.inf

    def run(self, packets):
        self.freed, self.counting = {}, {}  # by port: since when, and each change since
        return super().run(packets)

    def uncontrolled(self):
        return [port for port, (since, _) in self.freed.items() if self.clock < since + self.burst]

    def admit(self, index, port, size):
        if port in self.uncontrolled():
            wanted = self.length(port) + size <= Fraction(self.buffer, len(self.uncontrolled()))
            if size > self.free:
                del self.freed[port]
        else:
            wanted = self.length(port) < self.of(self.alpha, port) * self.free
        if port in self.counting and (not wanted or size > self.free):
            self.counting[port][1].clear()
        return wanted

    def changed(self, port, amount):
        step = 1 if amount > 0 else -1
        if port in self.uncontrolled():
            self.freed[port][1].append(step)
            if self.freed[port][1][-self.drain :] == [-1] * self.drain:
                del self.freed[port]
            return
        if port not in self.counting or self.clock >= self.counting[port][0] + self.within:
            self.counting[port] = self.clock, []
        self.counting[port][1].append(step)
        if max(accumulate(reversed(self.counting[port][1]))) >= self.growth:
            self.freed[port] = self.clock, []
            del self.counting[port]


class TDT(Plain):
    """With the paper's names for the counters. `visited` is the states that were reached."""

    alpha, drain = 1, 3

    def run(self, packets):
        self.state, self.visited = ["normal"] * self.ports, set()
        self.counters = [Counter() for _ in range(self.ports)]
        self.fair = max(self.buffer // self.ports, 1)
        return super().run(packets)

    def enter(self, port, state, *cleared):
        self.state[port] = state
        self.visited.add(state)
        for name in cleared:
            self.counters[port][name] = 0

    def admit(self, index, port, size):
        length, count = self.length(port), self.counters[port]
        below = length < self.of(self.alpha, port) * self.free
        wanted = {
            "normal": below,
            "absorbing": (length + size) * self.state.count("absorbing") <= self.buffer,
            "evacuating": below and length < self.fair,
        }[self.state[port]]
        if size > self.free:
            self.enter(port, "normal", "OC2")
        if size > self.free or not wanted:
            count["NEC"], count["DEC"], count["DC"] = 0, 0, count["DC"] + size
            if count["DC"] >= self.buffer // 2:
                self.enter(port, "evacuating", "DC")
        return wanted

    def changed(self, port, amount):
        count = self.counters[port]
        count["DEC"] = count["DEC"] + 1 if amount < 0 else 0
        if count["DEC"] == self.drain:
            self.enter(port, "normal", "DEC", "NEC", "OC2", "DC")
        count["NEC"] = max(count["NEC"] + amount, 0)
        if amount < 0 and self.state[port] != "evacuating":
            count["OC1" if self.state[port] == "normal" else "OC2"] -= amount
        if count["OC1"] >= self.fair:
            self.enter(port, "normal", "OC1", "NEC", "DEC")
        if count["OC2"] >= 2 * self.buffer:
            self.enter(port, "normal", "OC2")
        if count["NEC"] >= self.fair or self.state[port] == "absorbing":
            self.enter(port, "absorbing", "NEC", "OC1")
        for other, state in enumerate(self.state):
            limit = min(self.of(self.alpha, other) * self.free, self.fair)
            if state == "evacuating" and self.length(other) < limit / 2:
                self.enter(other, "normal", "DC")


class Sonic(Plain):
    alpha, share = 1, 0.8

    def admit(self, index, port, size):
        held = self.buffer - self.free
        return self.length(port) < self.of(self.alpha, port) * (self.share * self.buffer - held)


class Reverie(Plain):
    alpha, gamma, congested = 1, 0.99, 14

    def run(self, packets):
        self.filtered = [0] * self.ports
        return super().run(packets)

    def admit(self, index, port, size):
        full, peers = (
            self.congested * self.largest,
            self.filtered[port % self.classes :: self.classes],
        )
        count = sum(min(int(length), full) for length in peers) / full
        return self.filtered[port] < self.of(self.alpha, port) * self.free / max(count, 1)

    def changed(self, port, amount):
        if amount < 0:
            average = self.gamma * self.filtered[port] + (1 - self.gamma) * self.length(port)
            self.filtered[port] = min(average, self.length(port))


class Occamy(DT):
    alpha, evicts_head = 8, True
    debt = turn = then = 0  # debt: how far the token bucket is from full

    def changed(self, port, amount):
        self.debt -= min(amount, 0)

    def settle(self, now):
        self.debt, self.then = max(self.debt - (now - self.then) * sum(self.port_rates), 0), now
        while self.debt < len(self.port_rates) * self.largest:
            ports = [(self.turn + offset) % self.ports for offset in range(self.ports)]
            over = [
                p
                for p in ports
                if self.can_evict(p) and self.length(p) > max(self.of(self.alpha, p) * self.free, 1)
            ]
            if not over:
                return
            self.evict(over[0])
            self.turn = over[0] + 1


class FollowLQD(Plain):
    def run(self, packets):
        self.lqd = LQD(self.port_rates, self.buffer, **self.setup).run(packets)
        return super().run(packets)

    def admit(self, index, port, size):
        return self.length(port) + size <= self.lqd.length_after[index]


class Credence(FollowLQD):
    flip, predictions = 0, None

    def admit(self, index, port, size):
        if max(map(self.length, range(self.ports))) < Fraction(self.buffer, self.ports):
            return True
        return super().admit(index, port, size) and self.predict(index, port) == bool(self.flip)

    def predict(self, index, port):
        return self.predictions[index] if self.predictions else self.lqd.fate[index] != "delivered"


class Averaging(Plain):
    """Keeps Credence's four features over the time `rtt`."""

    def run(self, packets):
        self.means = dict.fromkeys([*range(self.ports), "all"], (0, 0))  # with the time of each
        return super().run(packets)

    def changed(self, port, amount):
        if amount < 0:
            for key, length in ((port, self.length(port)), ("all", self.buffer - self.free)):
                mean, then = self.means[key]
                weight = min((self.clock - then) / self.rtt, 1)
                self.means[key] = mean + weight * (length - mean), self.clock

    def features(self, port):
        amounts = {"queue": self.length(port), "mean_queue": self.means[port][0]}
        amounts |= {"occupancy": self.buffer - self.free, "mean_occupancy": self.means["all"][0]}
        return {key: float(np.float32(each / (self.buffer or 1))) for key, each in amounts.items()}


class LearnedCredence(Averaging, Credence):
    def predict(self, index, port):
        def ask(tree):
            if not isinstance(tree, list):
                return tree
            feature, level, low, high = tree
            return ask(low if self.features(port)[feature] <= level else high)

        return sum(map(ask, self.trees)) / len(self.trees) > 0.5


def exhaustive_bytes(packets, rates, buffer, **setup):
    """The largest set of packets that gets through with no loss. Evicting never beats refusing."""
    subsets = (part for size in range(len(packets) + 1) for part in combinations(packets, size))
    for subset in sorted(subsets, key=lambda part: -sum(length for _, _, length in part)):
        switch = Plain(rates, buffer, **setup).run(subset)
        if not any(switch.total("refused")):
            return sum(switch.total("delivered"))
    raise AssertionError("the empty set always gets through")
