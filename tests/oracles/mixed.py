"""One memory for lossless and lossy packets, in plain words, under each of four designs.

It is told what arrives, what begins to leave and what has left, and says what the switch does.
Class 0 of two is lossless. A `source` is an ingress queue, and every total is summed afresh.
"""

from collections import Counter, defaultdict

RESERVED, FULL_PACKET = 4096, 1514


class CompleteSharing:
    """Beside the ingress of the HPCC authors' simulator."""

    def __init__(self, pool, headroom, pfc_alpha, **parameters):
        self.pool, self.headroom, self.pfc_alpha = pool, headroom, pfc_alpha
        vars(self).update(parameters)
        self.queues, self.in_headroom = defaultdict(list), Counter()
        self.sending, self.paused = set(), set()

    def length(self, queue):
        return sum(size for _, size in self.queues[queue])

    def came_by(self, source):
        return sum(size for queue in self.queues.values() for by, size in queue if by == source)

    def shared(self, source, more=0):
        return max(self.came_by(source) + more - self.in_headroom[source] - RESERVED, 0)

    @property
    def lossy(self):
        return sum(self.length(queue) for queue in list(self.queues) if queue % 2)

    @property
    def free(self):
        sources = {by for queue in self.queues.values() for by, _ in queue if by % 2 == 0}
        return self.pool - self.lossy - sum(map(self.shared, sources))

    def threshold(self, source):
        return self.pfc_alpha * self.free

    def wants_lossless(self, source, size):
        return self.shared(source, size) <= self.threshold(source)

    def wants_lossy(self, source, queue):
        return True

    def pauses(self, source):
        return self.in_headroom[source] or self.shared(source) >= self.threshold(source)

    def resumes(self, source):
        return not self.shared(source) or self.shared(source) + 3072 <= self.threshold(source)

    def make_way(self, queue, size):
        return []

    def arrive(self, source, queue, size):
        is_lossless = queue % 2 == 0
        if is_lossless:
            wanted = self.wants_lossless(source, size)
            needed = self.shared(source, size) - self.shared(source)
        else:
            wanted, needed = self.wants_lossy(source, queue), size
        if wanted:
            yield from self.make_way(queue, needed)
        if not wanted or needed > self.free:
            if not is_lossless or self.in_headroom[source] + size > self.headroom:
                yield "refuse", queue
                return
            self.in_headroom[source] += size
        self.queues[queue].append((source, size))
        if is_lossless and source not in self.paused and self.pauses(source):
            self.paused.add(source)
            yield "pause", source

    def begin(self, queue):
        self.sending.add(queue)
        return []

    def depart(self, queue):
        self.sending.remove(queue)
        source, size = self.queues[queue].pop(0)
        self.in_headroom[source] = max(self.in_headroom[source] - size, 0)
        self.note_departure(source, queue)
        if source in self.paused and not self.in_headroom[source] and self.resumes(source):
            self.paused.remove(source)
            yield "resume", source

    def note_departure(self, source, queue):
        pass


class PushOut(CompleteSharing):
    def threshold(self, source):
        return self.pfc_alpha * (self.free + self.lossy)

    def make_way(self, queue, size):
        while self.free < size <= self.free + self.lossy:
            own = size + (self.length(queue) if queue % 2 else 0)
            others = [
                (self.length(other), other)
                for other, packets in list(self.queues.items())
                if other % 2 and len(packets) > (other in self.sending)
            ]
            _, victim = max([(own, queue), *others])
            if victim == queue:
                return
            self.queues[victim].pop()
            yield "evict", victim


class Sonic(CompleteSharing):
    alpha, share, ingress_alpha = 1, 0.8, 8

    def wants_lossy(self, source, queue):
        at_egress = self.length(queue) < self.alpha * (self.share * self.pool - self.lossy)
        return at_egress and self.came_by(source) < self.ingress_alpha * self.free

    def wants_lossless(self, source, size):
        return not self.in_headroom[source] and super().wants_lossless(source, size)

    def pauses(self, source):
        return self.in_headroom[source]

    def resumes(self, source):
        return self.shared(source) < 1248 or self.shared(source) + 2496 <= self.threshold(source)


class Reverie(Sonic):
    """`filtered` is by source for the lossless class, and by queue for the lossy one."""

    alpha, gamma, congested = 1, 0.99, 14

    def __init__(self, *setup, **parameters):
        super().__init__(*setup, **parameters)
        self.filtered = defaultdict(float)

    def count(self, kind):
        full = self.congested * FULL_PACKET
        lengths = [int(length) for each, length in self.filtered.items() if each % 2 == kind]
        return max(sum(min(length, full) for length in lengths) / full, 1)

    def threshold(self, source):
        return self.pfc_alpha * self.free / self.count(0)

    def wants_lossy(self, source, queue):
        return self.filtered[queue] < self.alpha * self.free / self.count(1)

    def wants_lossless(self, source, size):
        return not self.in_headroom[source] and self.filtered[source] <= self.threshold(source)

    def resumes(self, source):
        length = self.filtered[source]
        return length < 1248 or length + 2496 <= self.threshold(source)

    def note_departure(self, source, queue):
        if queue % 2:
            key, length = queue, self.length(queue)
        else:
            key, length = source, self.shared(source) + self.in_headroom[source]
        self.filtered[key] = min(
            length, self.gamma * self.filtered[key] + (1 - self.gamma) * length
        )
