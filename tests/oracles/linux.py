"""Results of Linux 6.18 in samples/linux, and ours with the same flows, settings and seeds.

`PYTHONPATH=tests python -m oracles.linux` prints the tables of docs/background/network.md.
"""

import csv
import math
from functools import cache
from pathlib import Path
from statistics import fmean, variance
from typing import NamedTuple

import pushout

FOLDER = Path(__file__).parents[1] / "samples" / "linux"
MIXES = ("websearch-40", "guide-mix")

TESTBED = "header=52,ack_every=2,ack_delay=40ms"
# Its hosts have no small queues and no noise, unless a variant adds them.
VARIANTS = {
    "stock": "small_queues=false,noise=0s",
    "tsq": "small_queues=true,noise=0s",
    "paced": "small_queues=false,noise=0s,pacing=true",
    "noisy": "small_queues=false,noise=1ms",
}


class Scripted(pushout.Policy):
    """Loses the n-th data packet to arrive if bit n of `mask` is set."""

    mask: int = 0

    def start(self, switch):
        self.rest = self.mask

    def admit(self, switch, packet):
        if packet.size < 200:
            return True
        self.rest, lost = divmod(self.rest, 2)
        return not lost


def losing(*numbers):
    return Scripted(mask=sum(1 << int(number) for number in numbers))


class Scenario(NamedTuple):
    name: str
    flows: str
    hosts: str
    delay_us: str
    buffer: str
    policy: str
    cc: str
    ecn: str
    min_rto_ms: str
    jitter_us: str
    variant: str
    lose: str
    repeats: str

    @property
    def senders(self):
        return self.cc if self.ecn == "0" else f"{self.cc}-ecn"

    def run(self):
        tcp = f"min_rto={self.min_rto_ms}ms,ecn={self.ecn != '0'},{TESTBED}"
        if self.cc == "bbr":  # The testbed passes one byte first, whose ACK grows BBR's window.
            tcp += ",window=11"
        return pushout.compare(
            FOLDER / f"{self.flows}.csv",
            [losing(*self.lose.split()) if self.lose else self.policy],
            senders=f"{self.cc}:{tcp},{VARIANTS[self.variant]}",
            ports=int(self.hosts),
            rate="50Mbps",
            delay=f"{self.delay_us}us",
            buffer=int(self.buffer),
            ecn=int(self.ecn),
            jitter=f"{self.jitter_us}us",
            seeds=int(self.repeats),
            compiled=not self.lose,
        ).policies[0]


@cache
def ours(scenario):
    """Each statistic, by seed. The time is the queries', or else the lone flow's."""
    by_seed = scenario.run().by_seed
    return {
        "time_ms": [(each["query_mean_ns"] or each["all_mean_ns"]) / 1e6 for each in by_seed],
        "drops": [each["drops"] for each in by_seed],
        "timeouts": [each["timeouts"] for each in by_seed],
    }


class Reference(NamedTuple):
    scenario: Scenario
    statistic: str
    by_seed: tuple[float, ...]

    @property
    def name(self):
        scenario = self.scenario
        parts = scenario.name, scenario.senders, scenario.policy, scenario.variant
        return "/".join([*parts, self.statistic])

    @property
    def is_held(self):
        """Exact timing decides which answers of a synchronised incast stall, so its time is not."""
        name = self.scenario.name
        synchronised = not (self.scenario.lose or name in MIXES or name.endswith("-spread"))
        return not (synchronised and self.statistic == "time_ms")

    def agrees(self):
        """These distances, and the seeds, were fixed before the first run."""
        our_seeds = ours(self.scenario)[self.statistic]
        mine, theirs = fmean(our_seeds), fmean(self.by_seed)
        if self.statistic == "timeouts":
            return abs(mine - theirs) <= 3 or theirs / 2 <= mine <= 2 * theirs
        if self.scenario.name in MIXES:
            return abs(mine - theirs) <= 0.35 * theirs
        if self.statistic == "drops" or self.scenario.lose:
            return abs(mine - theirs) <= 0.10 * theirs
        error = math.sqrt(sum(variance(each) / len(each) for each in (our_seeds, self.by_seed)))
        return abs(mine - theirs) <= max(3 * error, 0.01 * theirs)  # Some do not vary at all.


def references():
    with (FOLDER / "results.csv").open() as file:
        for row in csv.DictReader(file):
            scenario = Scenario(*(row[key] for key in Scenario._fields))
            for statistic in ("time_ms", "drops", "timeouts"):
                yield Reference(scenario, statistic, tuple(map(float, row[statistic].split())))


def _cell(reference):
    means = fmean(ours(reference.scenario)[reference.statistic]), fmean(reference.by_seed)
    text = " / ".join(f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in means)
    return f"**{text}**" if reference.is_held and not reference.agrees() else text


def table():
    """Lone flows, mixes and incasts: each statistic as ours / Linux's, in bold if it is too far."""
    cells = {}
    for each in references():
        cells.setdefault(each.scenario, []).append(_cell(each))
    lone, mixes, incasts = [], [], {}
    for scenario, row in cells.items():
        senders = f"`{scenario.senders}`"
        if scenario.lose:
            lone.append([scenario.lose, row[0], row[2]])
        elif scenario.name in MIXES:
            mixes.append([scenario.name, senders, scenario.variant, scenario.policy, *row])
        else:
            incasts.setdefault((scenario.name, senders), []).extend(row)
    figures = ["query time, ms", "drops", "time-outs"]
    by_policy = [f"{policy}: {each}" for policy in ("dt", "lqd") for each in figures]
    for titles, rows in (
        (["packets lost, from 0", "time, ms", "time-outs"], lone),
        (["flows", "senders", "hosts", "policy", *figures], mixes),
        (["flows", "senders", *by_policy], [[*key, *row] for key, row in incasts.items()]),
    ):
        lines = [titles, ["---"] * len(titles), *rows]
        yield "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    print(*table(), sep="\n\n")
