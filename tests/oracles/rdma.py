"""Results of the HPCC authors' simulator, and ours on the same scenarios.

The quick scenarios are in samples/rdma, and all are in ../shared/rdma. With that folder at hand,
`PYTHONPATH=tests python -m oracles.rdma` prints every statistic, and then the table of
docs/background/lossless.md. Any arguments are the scenarios to run.
"""

import csv
import sys
import warnings
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pushout.network.build import Builder
from pushout.network.prepare import prepare_network
from pushout.network.run import Monitor, run_network
from pushout.policies import parse_policy
from pushout.runtime.chunks import finish
from pushout.runtime.native import Machine

SAMPLES = Path(__file__).parents[1] / "samples" / "rdma"
SHARED = Path(__file__).parents[3] / "shared" / "rdma"
POLICY = parse_policy("cs")  # No packet is lossy, so it decides nothing.
SIZES = {"short": (0, 10**5), "medium": (10**5, 10**6), "large": (10**6, np.inf)}
BINS = 1000


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


class Scenario:
    """A row of scenarios.csv."""

    def __init__(self, folder, row):
        self.folder, self.row, self.name = folder, row, row["scenario"]
        self.flows = folder / "flows" / f"{row['flows']}.csv"
        self.seeds = range(1, int(row["seeds"]) + 1)

    def senders(self):
        """The reference has no retransmission timer."""
        control = {
            "none": "rdma:",
            "dcqcn": "dcqcn:alpha_interval={alpha_us}us,decrease_interval={decrease_us}us,"
            "increase_interval={increase_us}us,ai={ai_mbps}Mbps,hai={hai_mbps}Mbps,",
            "hpcc": "hpcc:eta={eta},max_stage={max_stage},ai={ai_mbps}Mbps,",
        }[self.row["senders"]]
        nic = "mss={payload},windowed={window},acks_ignore_pause={acks_ignore_pause},rto=off"
        return (control + nic).format(**self.row)

    def prepare(self, until=None):
        row = self.row
        options = {
            "senders": self.senders(),
            "topology": self.folder / "topologies" / f"{row['topology']}.txt",
            "buffer": int(row["buffer"]),
            "pfc": "alpha={pfc_alpha},headroom={headroom_factor}".format(**row),
            "jitter": int(row["jitter_ns"]),
        }
        if row["pmax"]:
            ecn = "kmin={kmin_per_gbps}B,kmax={kmax_per_gbps}B,pmax={pmax},per=1Gbps"
            options["ecn"] = ecn.format(**row)
        if "class" in rows(self.flows)[0]:
            options |= {"classes": 2, "class_map": "3=0,4=1", "service": "drr"}
        if until or row["until_ns"]:
            options["until"] = int(until or row["until_ns"])
        with warnings.catch_warnings(action="ignore"):
            return prepare_network(self.flows, **options)


class Reference(NamedTuple):
    scenario: Scenario
    statistic: str
    target: float
    distance: float

    @property
    def name(self):
        return f"{self.scenario.name}/{self.statistic}"

    @property
    def ours(self):
        return ours(self.scenario)[self.statistic]

    def agrees(self):
        """Targets are written to three decimals."""
        return abs(round(self.ours, 3) - round(self.target, 3)) <= self.distance + 1e-9


@cache
def references(folder):
    """Those that have a distance."""
    scenarios = {row["scenario"]: Scenario(folder, row) for row in rows(folder / "scenarios.csv")}
    return [
        Reference(
            scenarios[row["scenario"]],
            row["statistic"],
            float(row["target"]),
            float(row["distance"]),
        )
        for row in rows(folder / "results.csv")
        if row["distance"]
    ]


@cache
def ours(scenario):
    network = scenario.prepare()
    by_seed = [_measure(scenario, network, seed) for seed in scenario.seeds]
    return {name: fmean(each[name] for each in by_seed) for name in by_seed[0]}


def _measure(scenario, network, seed):
    row = scenario.row
    monitor = Monitor(0, network.until, BINS) if row["watch_host"] else None
    run = run_network(network, POLICY, seed, monitor=monitor)
    found = _counts(run) | _times(run, np.array([each["kind"] for each in rows(scenario.flows)]))
    if row["watch_host"]:
        found |= _within_window(scenario, run)
    for time in row["rate_probes_us"].split():
        found[f"mean_rate_gbps_at_{time}us"] = _mean_rate(scenario, seed, 1000 * int(time))
    return found


def _counts(run):
    scenario, pauses = run.scenario, run.pauses
    hosts = scenario.topology.interfaces
    return {
        "unfinished": run.unfinished.sum(),
        "pause_frames": pauses.frames.sum(),
        "host_paused_us": pauses.paused[:hosts].sum() / 1000,
        "switch_paused_us": pauses.paused[hosts:].sum() / 1000,
        "peak_buffer": max(each.occupancy.max for each in run.switches),
        "peak_headroom": pauses.peak_headroom.max(),
        "drops": run.drops.sum(),
        "data_packets_sent": run.sent_bytes / scenario.full_packet,  # where all are full
        **{name: getattr(run, name) for name in ("ack_drops", "marks", "nacks", "packet_hops")},
    }


def _times(run, kind):
    size, answers, alone = run.scenario.flows.size, kind == "query0", kind == "flow"
    delivered, acked = run.completion / 1000, (run.acknowledged - run.began) / 1000
    found = {}
    if answers.any():
        found["query_us"] = run.finished[answers].max() / 1000
        found["query_flow_mean_us"] = delivered[answers].mean()
        found["query_flow_min_us"] = delivered[answers].min()
    if alone.any():
        ideal = _ideal(run.scenario) / 1000
        found["flow_delivered_us"] = delivered[alone].mean()
        found["flow_acked_us"] = acked[alone].mean()
        found["flow_ideal_us"] = ideal[alone].mean()
        for name, (least, most) in SIZES.items():
            slowdown = np.maximum(acked / ideal, 1)[alone & (least <= size) & (size < most)]
            if len(slowdown):
                found[f"{name}_mean_slowdown"] = slowdown.mean()
                for rank in (50, 99):
                    nearest = np.percentile(slowdown, rank, method="inverted_cdf")
                    found[f"{name}_p{rank}_slowdown"] = nearest
    return found


def _ideal(scenario):
    """As the reference defines it, in whole nanoseconds. It counts 48 bytes even with HPCC."""
    size, payload = scenario.flows.size, scenario.senders.mss
    cost = scenario.placement.ns_per_byte()
    base_rtt = 2 * scenario.placement.delay + np.round(payload * cost).sum(axis=0)
    return base_rtt + np.floor((size + 48 * -(-size // payload)) * cost.max(axis=0) + 1e-6)


def _within_window(scenario, run):
    """A run is the same however long it lasts, so one that stops early gives the window's start.

    Goodput is of bytes received. The mean queue is that of the one switch, with its few ACKs.
    """
    begin, port = int(scenario.row["measure_from_ns"]), int(scenario.row["watch_host"])
    gained, held = run.received, run.switches[0].occupancy.mean * run.ended
    if begin:
        early = run_network(scenario.prepare(begin), POLICY, run.seed)
        gained, held = gained - early.received, held - early.switches[0].occupancy.mean * begin
    goodput = gained * 8 / (run.ended - begin)
    return {
        "goodput_gbps": goodput.sum(),
        "slowest_flow_gbps": goodput.min(),
        "fastest_flow_gbps": goodput.max(),
        "mean_queue": held / (run.ended - begin),
        "peak_queue": run.history.queue[run.history.start >= begin, port].max(),
    }


def _mean_rate(scenario, seed, time):
    """Stop then, and let each flow's control hear the alarms that are due."""
    stopped = scenario.prepare(time)
    network = Builder(stopped, seed, None).network(POLICY)
    finish(network, scenario.name, 1)
    (adapter,), rates = network.endpoints.requester.controls.owners, []
    event = adapter.event
    event.now, event.hooks, event.hops = time, 0, 0
    for slot in range(len(stopped.flows)):
        Machine(adapter, "react")(slot)
        rates.append(8 / event.ns_per_byte if event.ns_per_byte else event.line_rate / 1e9)
    return fmean(rates)


SHOWN = {
    "lone-far-hpcc/flow_acked_us": "One flow across a fat tree, `hpcc`: time, µs",
    "incast-8-pfc/pause_frames": "8 senders to one host, `rdma`: pauses",
    "incast-64-dcqcn/query_us": "64 senders to one host, `dcqcn`: time, µs",
    "long-2-dcqcn-step/goodput_gbps": "Two endless flows, `dcqcn`: Gbps",
    "headroom-1.5-long/drops": "Too little headroom, `rdma`: drops",
    "victim-pfc/flow_acked_us": "A bystander, `rdma`: time, µs",
    "victim-hpcc/flow_acked_us": "The same flow, `hpcc`: time, µs",
    "lone-100500-hpcc/flow_delivered_us": "One short flow, `hpcc`: µs until delivered",
    "lone-100500-hpcc/flow_acked_us": "The same flow: µs until acknowledged",
    "victim-pfc-own-class/peak_buffer": "Two lossless classes, `rdma`: peak buffer, bytes",
}


def _spelt(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.2f}"


def table():
    """Some of the quick scenarios, with ours in bold where it is too far."""
    by_name = {each.name: each for each in references(SAMPLES)}
    lines = ["| Scenario and figure | Ours | Reference |", "|---|---|---|"]
    for name, title in SHOWN.items():
        each = by_name[name]
        mine = _spelt(each.ours) if each.agrees() else f"**{_spelt(each.ours)}**"
        lines.append(f"| {title} | {mine} | {_spelt(each.target)} |")
    return "\n".join(lines)


def main(names):
    chosen = [each for each in references(SHARED) if not names or each.scenario.name in names]
    for each in chosen:
        figures = f"{each.ours:14,.3f} {each.target:14,.3f} ± {each.distance:<8g}"
        print(f"{each.name:56} {figures}", "agrees" if each.agrees() else "MISSES", flush=True)
    print(f"{sum(each.agrees() for each in chosen)} of {len(chosen)} statistics agree")
    if not names:
        print(table())


if __name__ == "__main__":
    main(sys.argv[1:])
