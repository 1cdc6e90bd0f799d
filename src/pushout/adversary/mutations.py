"""Small changes to a small trace: random ones to explore, and systematic ones to shrink it."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from pushout.adversary.counterexample import Row, merged


class Mutator:
    """Keeps a trace within `ports` and `steps`, and any row within a full buffer."""

    def __init__(self, ports: int, buffer: int, steps: int, rng: Random) -> None:
        self.ports, self.buffer, self.steps, self.rng = ports, buffer, steps, rng

    def mutate(self, rows: list[Row]) -> list[Row]:
        """One change or more. Those that are listed twice are twice as likely."""
        changes = [self._add_stream, self._add_stream, self._add_burst, self._cut_stream]
        changes += [self._alter_row, self._alter_row, self._drop_row, self._swap_rows]
        changes += [self._repeat_steps, self._drop_steps]
        changed = rows
        while changed is rows or self.rng.random() < 0.3:
            changed = self._tidy(self.rng.choice(changes)(changed)) or changed
        return changed

    def _tidy(self, rows: list[Row]) -> list[Row]:
        ordered = sorted((row for row in rows if row[2] > 0), key=lambda row: row[0])
        start = ordered[0][0] if ordered else 0
        return [
            (step - start, port, min(count, self.buffer))
            for step, port, count in merged(ordered)
            if step - start < self.steps
        ][: 2 * self.ports * self.steps]

    def _span(self, rows: list[Row]) -> range:
        """Some steps in or just after the trace: mostly few, sometimes all."""
        first = self.rng.randint(0, rows[-1][0] + 2)
        return range(first, first + round(self.steps ** (self.rng.random() ** 2)))

    def _count(self) -> int:
        return self.rng.choice((1, 1, self.buffer, self.rng.randint(1, self.buffer)))

    def _add(self, rows: list[Row], new: list[Row]) -> list[Row]:
        return rows + new if self.rng.random() < 0.5 else new + rows

    def _add_stream(self, rows: list[Row]) -> list[Row]:
        port, count = self.rng.randrange(self.ports), self._count()
        return self._add(rows, [(step, port, count) for step in self._span(rows)])

    def _add_burst(self, rows: list[Row]) -> list[Row]:
        step, count = self._span(rows).start, self._count()
        ports = self.rng.sample(range(self.ports), self.rng.randint(1, self.ports))
        return self._add(rows, [(step, port, count) for port in ports])

    def _cut_stream(self, rows: list[Row]) -> list[Row]:
        span, port = self._span(rows), self.rng.randrange(self.ports)
        return [row for row in rows if row[0] not in span or row[1] != port]

    def _alter_row(self, rows: list[Row]) -> list[Row]:
        index, nudge = self.rng.randrange(len(rows)), self.rng.choice((-1, 1))
        step, port, count = rows[index]
        options = (
            (step + nudge, port, count),
            (step, self.rng.randrange(self.ports), count),
            (step, port, count + nudge),
            (step, port, self._count()),
        )
        return [*rows[:index], self.rng.choice(options), *rows[index + 1 :]]

    def _drop_row(self, rows: list[Row]) -> list[Row]:
        index = self.rng.randrange(len(rows))
        return rows[:index] + rows[index + 1 :]

    def _swap_rows(self, rows: list[Row]) -> list[Row]:
        index = self.rng.randrange(len(rows))
        return rows[:index] + rows[index : index + 2][::-1] + rows[index + 2 :]

    def _repeat_steps(self, rows: list[Row]) -> list[Row]:
        """Worst cases are cycles, often with the ports' roles rotated."""
        span, turn = self._span(rows), self.rng.choice((0, self.rng.randrange(self.ports)))
        again = [
            (step + len(span), (port + turn) % self.ports, count)
            for step, port, count in rows
            if step >= span.start
        ]
        return [row for row in rows if row[0] < span.stop] + again

    def _drop_steps(self, rows: list[Row]) -> list[Row]:
        return _without_steps(rows, self._span(rows))


def _without_steps(rows: list[Row], span: range) -> list[Row]:
    return [
        (step - len(span) if step >= span.stop else step, port, count)
        for step, port, count in rows
        if step not in span
    ]


def _without_rows(rows: list[Row], first: int, width: int) -> list[Row]:
    return merged(rows[:first] + rows[first + width :])


def _with_fewer_packets(rows: list[Row], index: int, fewer: int) -> list[Row]:
    step, port, count = rows[index]
    return [*rows[:index], (step, port, count - fewer), *rows[index + 1 :]]


def possible_cuts(rows: list[Row]) -> list[Callable[[], list[Row]]]:
    """Ways to fewer steps, rows or packets, the boldest first. Some may leave nothing."""
    steps = rows[-1][0] + 1
    cuts: list[Callable[[], list[Row]]] = []
    for width in _halvings(steps):
        spans = (range(first, first + width) for first in range(0, steps, width))
        cuts += [partial(_without_steps, rows, span) for span in spans]
    for width in _halvings(len(rows)):
        cuts += [partial(_without_rows, rows, first, width) for first in range(0, len(rows), width)]
    for index, (_, _, count) in enumerate(rows):
        cuts += [partial(_with_fewer_packets, rows, index, fewer) for fewer in _halvings(count)]
    return cuts


def _halvings(size: int) -> Iterator[int]:
    while size := size // 2:
        yield size
