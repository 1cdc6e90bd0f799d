"""Results of ns-3.44 in samples/ns3, and ours on the same scenarios.

`PYTHONPATH=tests python -m oracles.ns3` prints the table of docs/background/network.md.
"""

import csv
import warnings
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import pushout
from pushout.network.congestion import BUILT_IN

FOLDER = Path(__file__).parents[1] / "samples" / "ns3"
SEEDS = 10  # ns-3 has five; more of ours make the difference less noisy

# How far we may be from ns-3's mean: a share of it, or for utilisation an amount.
DISTANCES = {
    "fct_us": 0.005,
    "queue_mean_bytes": 0.03,
    "utilisation": 0.02,
    "query_drops": 0.05,
    "query_mean_us": 0.25,
    "medium_mean_slowdown": 0.10,
    "large_mean_slowdown": 0.10,
}


class TheirDT(pushout.Policy):
    """The reference counts the newcomer, where the paper and our `dt` leave it out."""

    def admit(self, switch, packet):
        return switch.queue[packet.port] + packet.size <= switch.free


class Scenario(NamedTuple):
    flows: str
    senders: str
    policy: str
    buffer: str
    network: str
    rate: str
    delay: str
    ecn: str
    window_ms: str
    seeded: bool

    def run(self, **more):
        control, _, delayed = self.senders.partition(":ack_every=")
        senders = BUILT_IN[control](stack="classic", header=42, all=True, ack_every=delayed or 1)
        return pushout.compare(
            FOLDER / f"{self.flows}.csv",
            [TheirDT if self.policy == "dt" else self.policy],
            senders=senders,
            **{"ports" if self.network.isdigit() else "topology": self.network},
            buffer=int(self.buffer),
            ecn=int(self.ecn),
            rate=self.rate,
            **({"seed": 1, "seeds": SEEDS} if self.seeded else {"jitter": 0}),
            delay=self.delay,
            **more,
        ).policies[0]


class Reference(NamedTuple):
    scenario: Scenario
    statistic: str
    by_seed: tuple[float, ...]

    @property
    def name(self):
        return "-".join([*self.scenario[:4], self.statistic])

    @property
    def allowed(self):
        """None where no distance is promised."""
        knife_edge = "background" in self.scenario.flows and self.statistic == "query_drops"
        return None if knife_edge else DISTANCES.get(self.statistic)

    def distance(self):
        theirs, mine = fmean(self.by_seed), ours(self.scenario)[self.statistic]
        return mine - theirs if self.statistic == "utilisation" else (mine - theirs) / (theirs or 1)


def references():
    with (FOLDER / "results.csv").open() as file:
        for *settings, statistic, by_seed in list(csv.reader(file))[1:]:
            values = tuple(map(float, by_seed.split()))
            yield Reference(Scenario(*settings, seeded=len(values) > 1), statistic, values)


@cache
def ours(scenario):
    if scenario.window_ms:
        return _within_window(scenario)
    outcome = scenario.run()
    found = {name: outcome[name].mean for name in outcome.by_seed[0] if outcome[name]}
    query = outcome.runs[0].scenario.flows.query
    answers = slice(0) if query is None else query >= 0
    return found | {
        "fct_us": found["all_mean_ns"] / 1000,
        "query_mean_us": found.get("query_mean_ns", 0) / 1000,
        "query_drops": fmean(run.drops[answers].sum() for run in outcome.runs),
    }


def _within_window(scenario):
    """A run is the same however long it lasts, so two that stop at its ends give the window."""
    with warnings.catch_warnings(action="ignore"):  # that the flows are unfinished
        first, last = [scenario.run(until=f"{end}ms").runs for end in scenario.window_ms.split("-")]
    queue, sent = [], []
    for early, late in zip(first, last, strict=True):
        (before,), (after,), span = early.switches, late.switches, late.ended - early.ended
        queue.append(
            (after.occupancy.mean * late.ended - before.occupancy.mean * early.ended) / span
        )
        sent.append((after.delivered[0] - before.delivered[0]) * 0.8 / span)
    return {"queue_mean_bytes": fmean(queue), "utilisation": fmean(sent)}


TITLES = {
    "fct_us": "time, µs",
    "queue_mean_bytes": "mean queue, B",
    "query_drops": "drops",
    "query_mean_us": "query time, µs",
    "timeouts": "time-outs",
}


def _spelt(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table():
    """A row for each scenario: each statistic as ours / ns-3's, in bold where it is too far."""
    cells = {}
    for each in references():
        title = TITLES.get(each.statistic, each.statistic.replace("_mean_slowdown", ""))
        text = f"{_spelt(ours(each.scenario)[each.statistic])} / {_spelt(fmean(each.by_seed))}"
        missed = each.allowed is not None and abs(each.distance()) > each.allowed
        cells.setdefault(each.scenario, {})[title] = f"**{text}**" if missed else text
    groups = {}
    for scenario, row in cells.items():
        flows, senders, policy, buffer = scenario[:4]
        name = f"{flows} ({int(buffer):,} B)" if "utilisation" in row else flows
        groups.setdefault(tuple(row), []).append([name, f"`{senders}`", policy, *row.values()])
    for titles, rows in groups.items():
        lines = [["flows", "senders", "policy", *titles], ["---"] * (3 + len(titles)), *rows]
        yield "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    print(*table(), sep="\n\n")
