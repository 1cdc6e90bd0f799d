"""TCP beside RDMA in one switch: push-out, SONiC's two pools and Reverie, each tuned.

Usage: python beside_rdma.py
"""

import warnings
from itertools import product
from statistics import fmean

import pushout
from pushout.study.intervals import difference

# The answers to queries use DCQCN in a lossless class, and the other flows use TCP in a lossy one.
WORKLOAD = "websearch:ports=8,load=0.5,duration=10ms,fanin=14,interval=500us"
NETWORK = {"senders": "dcqcn", "rate": "25Gbps", "delay": "1us", "classes": 2, "service": "drr"}
TCPS = ("cubic", "dctcp")
BUFFERS_KIB = (512, 2048)  # A query is half as large.
ALPHAS = ("1/16", "1/4", "1", "4", "16", "64")
DESIGNS = {
    "lqd": ["lqd"],
    "sonic": [f"sonic:alpha={alpha}" for alpha in ALPHAS],
    "reverie": [f"reverie:alpha={alpha}" for alpha in ALPHAS],
}
TRAINING, REPORTED = {"seed": 1000, "seeds": 4}, {"seed": 0, "seeds": 8}
COLUMNS = {  # each figure's heading and unit
    "pause_frames": ("pauses", 1),
    "paused_ns": ("paused µs", 1000),
    "query_mean_ns": ("query µs", 1000),
    "drops": ("TCP drops", 1),
    "class1_mean_ns": ("TCP µs", 1000),
    "class1_mean_slowdown": ("slowdown", 1),
}


def run(tcp, buffer, policy, pfc_alpha, seeds):
    """The figures of each seed."""
    result = pushout.compare(
        f"{WORKLOAD},incast={buffer // 2}KiB",
        [policy],
        lossy_senders=tcp,
        buffer=f"{buffer}KiB",
        pfc=f"alpha={pfc_alpha},headroom=4",
        **NETWORK,
        **seeds,
    )
    runs = result.policies[0].by_seed
    assert not any(each["lossless_drops"] or each["unfinished"] for each in runs)
    return runs


def mean(runs, figure):
    return fmean(each[figure] for each in runs)


def times(runs):
    """A tenth off RDMA's query time is worth as much as a tenth off TCP's slowdown."""
    return mean(runs, "query_mean_ns") * mean(runs, "class1_mean_slowdown")


def pauses(runs):
    return mean(runs, "paused_ns"), times(runs)


def cell(runs, under_lqd, figure):
    """A sign marks a figure that is clearly above or below push-out's, paired by seed."""
    gap = difference(*([each[figure] for each in side] for side in (runs, under_lqd)))
    sign = ("+" if gap.mean > 0 else "-") if gap.clear else " "
    return f"{mean(runs, figure) / COLUMNS[figure][1]:10.2f}{sign}"


def study(tcp, buffer):
    tried = {
        design: {each: run(tcp, buffer, *each, TRAINING) for each in product(policies, ALPHAS)}
        for design, policies in DESIGNS.items()
    }
    for goal in (times, pauses):
        headings = "".join(f"{heading:>10} " for heading, _ in COLUMNS.values())
        print(f"\n{f'{tcp}, {buffer} KiB, tuned for {goal.__name__}':<36}{headings}")
        reported = {}
        for design, trials in tried.items():
            policy, pfc_alpha = min(trials, key=lambda setting: goal(trials[setting]))
            reported[design] = run(tcp, buffer, policy, pfc_alpha, REPORTED)
            cells = "".join(cell(reported[design], reported["lqd"], each) for each in COLUMNS)
            print(f"{f'{policy}, PFC alpha {pfc_alpha}':<36}{cells}", flush=True)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the flows have no classes")
    for setting in product(TCPS, BUFFERS_KIB):
        study(*setting)
