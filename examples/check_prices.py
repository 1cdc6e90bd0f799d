"""Check a certificate of `pushout adversary online`: python check_prices.py prices.json

It shares no code with pushout. Exit status 0 means that the file's totals are right: the optimum,
by check_flood.py beside it, and the bound of Lemma 1 in docs/background/lower-bound.md.
"""

import json
import runpy
import sys
from bisect import bisect_left
from itertools import accumulate
from pathlib import Path

file = json.loads(Path(sys.argv[1]).read_bytes())
if file.get("format") != "pushout-prices/1":
    sys.exit("not a pushout-prices/1 file")
M, repeat, unit, prices = (file[key] for key in ("buffer", "repeat", "unit", "prices"))
flooded, ending, L = file["flooded"], file["ending"], len(prices)
if any(
    type(v) is not int or v < 0 for v in (M - 1, repeat - 1, unit - 1, *prices, *flooded, *ending)
):
    sys.exit("every number must be whole, and none negative")
optimum = runpy.run_path(str(Path(__file__).with_name("check_flood.py")))["counts"]["optimum"]
if len(flooded) * repeat == L:  # a price for every step, and none afterwards
    flooded, ending, repeat = flooded * repeat, (ending * repeat)[:-1] + flooded[-1:], 1
if len(flooded) != L or any(price and not d for price, d in zip(prices, ending, strict=True)):
    sys.exit("each step needs a price, which is 0 if no port ends")
once = [0, *accumulate(prices)]  # once[t] is the sum of the prices before step t
twice = [0, *accumulate(once[1:])]  # and twice[t] is once[1] + ... + once[t]


def summed_twice(t):
    """twice[t], for any t."""
    if repeat == 1:
        return twice[min(t, L)] + max(t - L, 0) * once[L]
    laps, t = divmod(t, L)
    return laps * twice[L] + twice[t] + once[L] * (L * laps * (laps - 1) // 2 + laps * t)


def gain(s, k):
    """d_s ψ_s(k), in units. It is concave in k."""
    rent = summed_twice(s + k) - summed_twice(s) - k * once[s + 1]
    return ending[s] * (unit * k - rent) - prices[s] * flooded[s] * k


total = M * once[L] + unit * (sum(flooded) - sum(ending))
for s in filter(ending.__getitem__, range(L)):
    total += gain(s, bisect_left(range(M), True, key=lambda k: gain(s, k + 1) <= gain(s, k)))
at_most = min(-(-repeat * total // unit) + (M if repeat > 1 else 0), optimum)
print(
    f"any online policy at most {at_most}\nratio at least {optimum * 10**6 // at_most / 10**6:.6f}"
)
if (file.get("optimum"), file.get("online_at_most")) != (optimum, at_most):
    sys.exit("the file states other totals")
