"""The buffers that the pickles in tests/samples hold, and the calls that were made on them."""

import random

import numpy as np

import pushout

PREDICTOR = pushout.Predictor([["queue", 0.25, 0.0, ["mean_occupancy", 0.5, 0.25, 1.0]]], "3")
# These policies are newer than the samples that hold all others.
NEWER = [("sonic", 4), ("reverie:gamma=0.5,congested=1", 4)]


class Watcher:
    def __init__(self, switch):
        self.switch = switch


class Forgetful(pushout.Policy):
    """A user's policy that keeps an array, a packet, the switch, and a part called `books`."""

    def start(self, switch):
        self.refusals, self.books, self.watcher = np.zeros(2), pushout.LQD(), Watcher(switch)

    def admit(self, switch, packet):
        self.last = packet
        self.refusals[packet.size % 2] += switch.random() < 0.2
        return self.refusals.sum() % 4 < 3

    def victim(self, switch, packet):
        return self.books.victim(switch, packet)


def arguments():
    """The policy and `ports` of each buffer. The file's path starts at the project's root."""
    any_ports = ["lqd", "cs", "dt", "static:limit=9", "follow-lqd", "examples/headroom.py"]
    any_ports += [Forgetful]
    counted = ["lqd:ties=random", "lwd", "cp", "static", "dt:reserve=2", "harmonic", "abm"]
    counted += ["occamy:alpha=1", "fab:short=2", "edt:growth=2", "tdt"]
    counted += [pushout.Credence(predictor=PREDICTOR, flip=0.1)]
    return [
        *((policy, None) for policy in any_ports),
        *((policy, 4) for policy in any_ports + counted),
        ("cp", list("dcba")),
    ]


def play(buffer, seed):
    """Makes the same calls for the same seed, and returns all that can be seen of them."""
    dice, seen = random.Random(seed), []
    for item in range(80):
        seen.append(buffer.put(dice.choice("aaabbcd"), item, dice.randint(1, 3)))
        if item % 5 == 1:
            seen.append(buffer.step())
        elif item % 7 == 1 and buffer:
            seen.append(buffer.get_next())
    counters = buffer.offered, buffer.delivered, buffer.refused, buffer.evicted, buffer.now
    return seen, buffer.items(), counters


def half_played(kinds=None, **options):
    buffers = [
        pushout.Buffer(20, policy, ports=ports, seed=7, **options)
        for policy, ports in kinds or arguments()
    ]
    for buffer in buffers:
        play(buffer, 1)
    return buffers
