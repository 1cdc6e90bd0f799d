"""Run study.toml and traffic that changes, and draw where LQD beats the best alpha and cs.

Usage: python draw_map.py MAP.svg
"""

import math
import sys
import tomllib
from itertools import product
from pathlib import Path
from statistics import fmean

import altair as alt
import numpy as np

import pushout
from pushout.model.units import format_size
from pushout.report.fairness import spell_alpha
from pushout.study.intervals import difference

STUDY = tomllib.loads(Path(__file__).with_name("study.toml").read_text())
BEST = "dt:alpha=best"
PHASES = {"quiet": "load=0.05,incast=400KiB", "busy": "load=0.7,incast=64KiB"}
PHASE_NS = 20_000_000
FIGURES = ("query_mean_ns", "large_mean_slowdown", "short_p99_slowdown", "drops")
SHADES = ["#e69f00", "#eef3f8", "#56a4e0"]
TRAINING_SEED, TRAINING_ROUNDS = 1000, 2


def in_turn(phases, seed, rounds=1):
    """Flows of one phase after another."""
    columns = []
    for turn, phase in enumerate(list(phases) * rounds):
        spec = f"websearch:ports=8,fanin=35,interval=1ms,duration={PHASE_NS}ns,{PHASES[phase]}"
        flows = pushout.generate_flows(spec, 100 * seed + turn)
        query = np.where(flows.query < 0, -1, flows.query + 10_000 * turn)
        start = flows.start + turn * PHASE_NS
        columns.append(
            (flows.sender, flows.destination, flows.size, start, query, flows.background)
        )
    *main, query, background = map(np.concatenate, zip(*columns, strict=True))
    return pushout.Flows(*main, query=query, background=background)


def changing(senders, buffer):
    """One alpha must serve both phases. It is chosen on other flows than those reported."""
    network = {"senders": senders, "buffer": buffer, "rate": "10Gbps", "ports": 8}

    def best_alpha(phases):
        flows = in_turn(phases, TRAINING_SEED, TRAINING_ROUNDS)
        return pushout.compare(flows, [BEST], **network)[BEST].plugin.alpha

    alpha = best_alpha(PHASES)
    alone = ", ".join(f"{phase} {spell_alpha(best_alpha([phase]))}" for phase in PHASES)
    print(f"{senders}, {buffer}: best alpha {spell_alpha(alpha)}; for each phase alone: {alone}")
    for seed in range(STUDY["seeds"]):
        policies = ["lqd", f"dt:alpha={alpha}", "cs"]
        result = pushout.compare(in_turn(PHASES, seed), policies, seed=seed, **network)
        for name, outcome in zip(("lqd", BEST, "cs"), result.policies, strict=True):
            place = {"senders": senders, "buffer": result.scenario.buffer, "traffic": "changing"}
            yield outcome.by_seed[0] | place | {"policy": name, "policy_alpha": alpha}


def every_run():
    for run in pushout.sweep(STUDY).rows:
        yield run | {"traffic": f"load {run['load']}, {format_size(run['workload_incast'])}"}
    for senders, buffer in product(STUDY["senders"], STUDY["buffers"]):
        yield from changing(senders, buffer)


def cells(runs, figure):
    """For each setting, each rival's figure over LQD's, and whether they clearly differ."""
    found = {}
    for run in runs:
        switch = f"{run['senders'].partition(':')[0]}, {format_size(run['buffer'])}"
        found.setdefault((switch, run["traffic"]), {}).setdefault(run["policy"], []).append(run)
    for ((switch, traffic), by_policy), rival in product(found.items(), (BEST, "cs")):
        ours, theirs = ([run[figure] for run in by_policy[name]] for name in ("lqd", rival))
        alpha = f"α {spell_alpha(by_policy[BEST][0]['policy_alpha'])}" if rival == BEST else ""
        ratio = fmean(theirs) / fmean(ours) if any(ours) else math.inf
        clear = difference(theirs, ours).clear
        place = {"switch": switch, "traffic": traffic, "rival": rival}
        yield place | {"ratio": ratio, "clear": clear, "alpha": alpha}


def draw(rows):
    traffic = alt.Axis(
        orient="top",
        labelAngle=0,
        labelPadding=18,
        ticks=False,
        labelExpr="split(datum.value, ', ')",
    )
    base = alt.Chart().encode(
        alt.X("traffic:N", sort=None, title=None, axis=traffic),
        alt.Y("switch:N", sort=None, title=None),
    )
    shades = alt.Scale(
        type="log", domain=[1 / 3, 1, 3], range=SHADES, clamp=True, interpolate="rgb"
    )
    colour = alt.Color("ratio:Q", scale=shades, legend=None)
    layers = alt.layer(
        base.mark_rect(color="white", stroke="#d5d9e0"),
        base.transform_filter("datum.clear").mark_rect(stroke="#d5d9e0").encode(colour),
        base.mark_text(dy=-5, fontSize=13).encode(
            alt.Text("ratio:Q", format=".2f"),
            color=alt.condition("datum.clear", alt.value("black"), alt.value("#8a93a0")),
        ),
        base.mark_text(dy=10, fontSize=10, color="#5b6675").encode(text="alpha:N"),
        data={"values": rows},
    ).properties(width=alt.Step(76), height=alt.Step(38))
    title = alt.Title(
        "Mean query time under the rival, over that under LQD",
        subtitle="Blue: LQD is clearly quicker. Orange: it is slower. White: no clear difference.",
        anchor="start",
    )
    rival = alt.Row("rival:N", sort="descending", title=None, header=alt.Header(labelFontSize=14))
    return layers.facet(row=rival).resolve_axis(x="independent").properties(title=title)


def main(path):
    runs = list(every_run())
    for figure, rival in product(FIGURES, (BEST, "cs")):
        own = [cell for cell in cells(runs, figure) if cell["rival"] == rival]
        ratios = sorted(round(cell["ratio"], 2) for cell in own if cell["clear"])
        print(f"{figure} of {rival} over lqd, where clear, in {len(own)} settings: {ratios}")
    draw(list(cells(runs, "query_mean_ns"))).save(path)


if __name__ == "__main__":
    main(sys.argv[1])
