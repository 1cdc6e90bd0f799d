"""Hypothesis strategies for small scenarios, each in our terms and in the plain models' terms."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import pushout


@dataclass
class SlottedCase:
    rows: list
    ports: int
    buffer: int

    @property
    def trace(self):
        columns = zip(*self.rows, strict=True) if self.rows else ([], [], [])
        return pushout.SlottedTrace(*columns, ports=self.ports)

    @property
    def settings(self):
        return {"buffer": self.buffer}

    @property
    def packets(self):
        return [(step, port, 1) for step, port, count in self.rows for _ in range(count)]

    def plain(self, model, **parameters):
        return model([1] * self.ports, self.buffer, slotted=True, **parameters).run(self.packets)


@dataclass
class PacketCase:
    packets: list
    bits_per_second: list
    buffer: int
    cell: int
    overhead: int
    classes: int = 1  # With several, a packet's port is its queue.

    @property
    def ports(self):
        return len(self.bits_per_second)

    @property
    def trace(self):
        time, queue, length = zip(*self.packets, strict=True)
        port, priority = np.divmod(queue, self.classes)
        return pushout.PacketTrace(
            time, port, length, priority=priority if self.classes > 1 else None
        )

    @property
    def settings(self):
        keys = ("buffer", "cell", "overhead", "ports", *["classes"] * (self.classes > 1))
        return {key: getattr(self, key) for key in keys} | {"rate": self.bits_per_second}

    @property
    def rates(self):
        return [Fraction(rate, 8 * 10**9) for rate in self.bits_per_second]

    def plain(self, model, **parameters):
        setup = {"cell": self.cell, "overhead": self.overhead, "classes": self.classes}
        return model(self.rates, self.buffer, **setup, **parameters).run(self.packets)


def _rows(generator, most, *columns):
    """One to `most` rows, but mostly many, with a value from each range, in order of the first."""
    count = max(generator.randint(1, most), generator.randint(1, most))
    rows = [tuple(map(generator.choice, columns)) for _ in range(count)]
    return sorted(rows, key=lambda row: row[0])


# A case comes from one seed: a draw for each value would take most of a test's time.
_GENERATORS = st.integers(0, 2**64).map(random.Random)


@st.composite
def slotted_cases(draw, ports=5, steps=12, count=6, rows=25, buffer=12):
    generator = draw(_GENERATORS)
    ports = generator.randint(1, ports)
    chosen = _rows(generator, rows, range(steps + 1), range(ports), range(count + 1))
    return SlottedCase(chosen, ports, generator.randint(0, buffer))


BINARY_RATES = (10**9, 2 * 10**9, 4 * 10**9, 8 * 10**9)  # floats hold these exactly
ANY_RATES = (*BINARY_RATES, 3 * 10**9, 1_234_567_891)


@st.composite
def packet_cases(draw, ports=4, packets=25, rates=ANY_RATES):
    generator = draw(_GENERATORS)
    speeds = generator.choices(rates, k=generator.randint(1, ports))
    span = generator.choice([3, 100, 600])
    chosen = _rows(generator, packets, range(span + 1), range(len(speeds)), range(1, 41))
    cell, overhead = generator.choice([(1, 0), (1, 0), (8, 0), (1, 5), (16, 3)])
    return PacketCase(chosen, speeds, generator.randint(48, 160), cell, overhead)


def bursty_case(seed, *, slotted=False, classes=1):
    """A longer one, with bursts and lulls, for policies whose states take time to reach."""
    dice, now, packets = random.Random(seed), 0, []
    for _ in range(12):
        busy, gap = dice.sample(range(3 * classes), 2), dice.choice([0.1, 0.3, 0.6, 1])
        for _ in range(dice.randint(3, 40)):
            now += (dice.random() < gap) * (1 if slotted else dice.randint(1, 12))
            packets.append(
                (now, dice.choice([*busy, busy[0]]), 1 if slotted else dice.randint(2, 10))
            )
        now += dice.choice([0, 2, 12]) * (1 if slotted else 6)
    if slotted:
        return SlottedCase(packets, 3, dice.randint(8, 24))
    return PacketCase(
        packets, [8 * 10**9, 8 * 10**9, 4 * 10**9], dice.randint(60, 140), 1, 0, classes
    )


def cases(**packet_options):
    return slotted_cases() | packet_cases(**packet_options)
