"""Recount a flood file in plain Python integers: python check_flood.py record.json

It shares no code with pushout. Exit status 0 means that the file's own counts are right.
"""

import json
import sys
from collections import deque
from functools import lru_cache

with open(sys.argv[1], "rb") as file:
    flood = json.load(file)
M, repeat = flood["buffer"], flood["repeat"]
steps = list(zip(flood["flooded"], flood["ending"], strict=True))
for (flooded, ending), (then, _) in zip(steps, steps[1:] + steps[: repeat > 1], strict=False):
    if not 0 <= flooded - ending <= then or ending < 0:
        sys.exit("not a flood: a port must be flooded until it ends")


@lru_cache(maxsize=64)  # A period that starts from the same queues goes the same way.
def play_period(queues, optimal, ending_last):
    """Ended queues are (step at which they run empty, ports), shortest first."""
    queues, sent = deque(queues), 0
    busy, held = sum(n for _, n in queues), sum(empty * n for empty, n in queues)
    for t, (flooded, ending) in enumerate(steps):
        ended = ending_last if t == len(steps) - 1 else ending
        reserved = min(flooded - ended, M) if optimal else 0  # one slot each is enough
        staying = 0 if optimal else flooded - ended  # under LQD they fill up like the rest
        while queues and reserved + held + (ended + staying) * (queues[-1][0] - t) > M:
            empty, n = queues.pop()  # too long: it is levelled off with the flooded ones
            busy, held, ended = busy - n, held - n * (empty - t), ended + n
        level, spare = divmod(M - reserved - held, max(ended + staying, 1))
        taller = min(spare, ended)  # ties go against high ports, and ended ones are low
        for length, n in ((level, ended - taller), (level + 1, taller)):
            if length and n:
                busy, held = busy + n, held + n * length
                n += queues.pop()[1] if queues and queues[-1][0] == t + length else 0
                queues.append((t + length, n))
        sent += busy + reserved + (staying if level else min(staying, spare - taller))
        held -= busy
        if queues and queues[0][0] == t + 1:
            busy -= queues.popleft()[1]
    return sent, held, tuple((empty - len(steps), n) for empty, n in queues)


counts = {"optimum": 0, "lqd": 0}
for name in counts:
    queues = ()
    for period in range(1, repeat + 1):
        ending_last = flood["flooded" if period == repeat else "ending"][-1]  # in the end, all do
        sent, held, queues = play_period(queues, name == "optimum", ending_last)
        counts[name] += sent
    counts[name] += held
print(*(f"{name} {sent}" for name, sent in counts.items()), sep="\n")
print(f"ratio {counts['optimum'] * 10**6 // counts['lqd'] / 10**6:.6f}")  # rounded down
if any(flood.get(name, sent) != sent for name, sent in counts.items()):
    sys.exit("the file states other counts")
