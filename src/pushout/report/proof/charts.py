"""Pictures of a ledger, of the known bounds, and of the ratio against α."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import altair as alt

from pushout.proof import Bound, Ledger
from pushout.proof.constant import LARGEST_PROVEN_ALPHA, rho_by_lambert
from pushout.proof.queues import Queue
from pushout.report.figure import PALETTE, save_chart
from pushout.report.proof.standing import CHECKED, PUBLISHED, Mark
from pushout.report.proof.verdicts import tightest
from pushout.report.text import plain
from pushout.runtime.errors import InputError

_WIDTH, _HEIGHT = 560, 200
_MOST_BARS = 300  # More queues than this do not fit side by side.
_MOST_STEPS_AS_BARS = 60
_MOST_POINTS = 1500
_MOST_LABELS = 12
_INK = "#333333"
_HOLDER = alt.Color(
    "holder:N", scale=alt.Scale(domain=["LQD", "OPT"], range=list(PALETTE[:2])), title=None
)


def save_ledger(
    ledger: Ledger, path: Path, picture: str | None, queue: Queue | None, step: int | None
) -> None:
    """By default, draw all pictures for the queue with the least profit a packet, at its t_q."""
    if not ledger.queues:
        raise InputError("the trace holds no packet, so there is nothing to draw")
    if step is not None and step not in ledger.steps:
        nearest = min(ledger.steps, key=lambda busy: abs(busy - step))
        raise InputError(
            f"both buffers are empty in step {step}; the nearest busy one is {nearest}"
        )
    if queue is None:
        account = tightest(ledger)
        queue = account.queue if account else max(ledger.queues, key=lambda q: q.end - q.born)
    at = max(queue.last_overflow, queue.born) if step is None else step
    draw: dict[str, Callable[[], alt.LayerChart]] = {
        "buffers": lambda: buffers(ledger, at),
        "queue": lambda: life(queue),
        "profit": lambda: profits(ledger),
    }
    panels = [panel() for name, panel in draw.items() if picture in (name, None)]
    save_chart(alt.vconcat(*panels, spacing=30).resolve_scale(color="independent"), path)


def buffers(ledger: Ledger, step: int) -> alt.LayerChart:
    active = [q for q in ledger.queues if q.lqd_at(step) or q.opt_at(step)]
    longest = set(sorted(active, key=lambda q: -max(q.lqd_at(step), q.opt_at(step)))[:_MOST_BARS])
    shown = [q for q in active if q in longest]
    axis = alt.Axis(labelAngle=0, labelOverlap="greedy", labelSeparation=8, ticks=len(shown) < 40)
    x = alt.X("queue:N", sort=[plain(q.name) for q in shown], axis=axis)
    y = _packets_axis(max(max(q.lqd_at(step), q.opt_at(step)) for q in shown))
    bars = _chart({"queue": plain(q.name), **held} for q in shown for held in _held(q, step))
    marks = _chart(
        {"queue": plain(q.name), "packets": q.lqd_at(step), "holder": "LQD"}
        for q in shown
        if step in q.overflows
    )
    size = 50 if len(shown) < 40 else 14
    note = (
        f"LQD holds {ledger.steps[step].occupancy:,} and OPT "
        f"{sum(q.opt_at(step) for q in active):,} of {ledger.buffer:,}; "
        "triangles mark queues that overflow"
    )
    if len(shown) < len(active):
        note += f"; the longest {len(shown)} of {len(active):,} queues"
    return _panel(
        f"Both buffers in step {step:,}",
        note,
        bars.mark_bar().encode(x, y, _HOLDER, xOffset="holder:N"),
        marks.mark_point(
            shape="triangle-down", size=size, yOffset=-5, filled=True, color=_INK
        ).encode(x, y, xOffset="holder:N"),
    )


def life(queue: Queue) -> alt.LayerChart:
    # A chart's numbers are floats, which cannot tell huge steps apart.
    origin = queue.born if queue.born > 10**9 else 0
    steps = range(queue.born, max(queue.end, queue.born + 1))
    edges = [steps.start - origin - 0.5, steps.stop - origin - 0.5]
    x = alt.X(
        "step:Q",
        title=f"steps after {origin:,}" if origin else "step",
        scale=alt.Scale(domain=edges, nice=False),
        axis=alt.Axis(tickMinStep=1, format=",d", grid=False, tickCount=min(len(steps), 10)),
    )
    y = _packets_axis(max((*queue.lqd, *queue.opt), default=0))
    drawn = sorted(
        {*steps[:: 1 + len(steps) // _MOST_POINTS], max(queue.last_overflow, queue.born)}
    )
    lengths = _chart({"step": t - origin, **held} for t in drawn for held in _held(queue, t))
    layers = []
    if queue.opt_extra:
        extra = _chart([{"step": queue.drained - origin - 0.5, "until": edges[1]}])
        layers.append(
            extra.mark_rect(color=PALETTE[1], opacity=0.1).encode(x, x2=alt.X2("until:Q"))
        )
    if len(steps) <= _MOST_STEPS_AS_BARS:
        paired = lengths.transform_calculate(
            until="datum.step + (datum.holder == 'LQD' ? -0.38 : 0.38)"
        )
        layers.append(
            paired.mark_rect().encode(x, y, _HOLDER, x2=alt.X2("until:Q"), y2=alt.Y2Datum(0))
        )
    else:
        layers.append(lengths.mark_line(interpolate="step").encode(x, y, _HOLDER))
    note = "It never overflows"
    if queue.overflows:
        last = _chart([{"step": queue.last_overflow - origin}])
        layers += [
            last.mark_rule(color=_INK, strokeDash=[4, 3]).encode(x),
            last.mark_text(text="t_q", y=-7, color=_INK).encode(x),
        ]
        note = f"It last overflows at t_q = {queue.last_overflow:,}"
    if queue.opt_extra:
        note += f"; in the shaded steps OPT sends e_q = {queue.opt_extra:,} extra"
    return _panel(f"The life of queue {plain(queue.name)}", note, *layers)


def profits(ledger: Ledger) -> alt.LayerChart:
    # Queues that would be drawn on top of each other share one dot.
    names: dict[tuple[float, float], list[str]] = {}
    for account in ledger.accounts:
        if account.uncancelled:
            spot = float(ledger.rho * account.uncancelled), float(f"{float(account.profit):.3g}")
            names.setdefault(spot, []).append(plain(account.queue.name))
    dots = [
        {"needed": needed, "profit": profit, "queue": ", ".join(queues[:_MOST_LABELS])}
        for (needed, profit), queues in names.items()
    ]
    reach = 1.1 * max((needed for needed, _ in names), default=1)
    x = alt.X("needed:Q", title="needed: ρ ê_q", scale=alt.Scale(domain=[0, reach], nice=False))
    y = alt.Y("profit:Q", title="assigned: Φ_q")
    diagonal = _chart([{"needed": 0, "profit": 0}, {"needed": reach, "profit": reach}])
    layers = [
        diagonal.mark_line(color=_INK, strokeDash=[4, 3], strokeWidth=1).encode(x, y),
        _chart(dots).mark_circle(color=PALETTE[2], size=60, opacity=0.8).encode(x, y),
    ]
    if sum(map(len, names.values())) <= _MOST_LABELS:
        layers.append(
            _chart(dots).mark_text(dx=7, align="left").encode(x, y, text=alt.Text("queue:N"))
        )
    note = "A dot for each queue with ê_q > 0; the proof says that none lies below the line"
    return _panel("Profit of each queue", note if dots else "No queue has ê_q > 0", *layers)


def save_bounds(line: list[Mark], paper: Bound, path: Path) -> None:
    save_chart(alt.vconcat(number_line(line), ratio_chart(paper), spacing=30), path)


def number_line(line: list[Mark]) -> alt.LayerChart:
    """Each label stands right of its stem and above the next, so that none crosses another."""
    kinds = ["published", "ours, not refereed"]
    stems = _chart(
        {
            "ratio": float(mark.ratio),
            "height": len(line) - rank,
            "label": f"{mark.shown}: {mark.says} ({', '.join(mark.known_by)})\n{mark.source}",
            "kind": kinds[0] if PUBLISHED in mark.known_by else kinds[1],
        }
        for rank, mark in enumerate(line)
    )
    axis = alt.Axis(title="OPT / policy, at worst", grid=False, tickCount=7)
    x = alt.X("ratio:Q", scale=alt.Scale(zero=False), axis=axis)
    y = alt.Y("height:Q", axis=None, scale=alt.Scale(domain=[0, len(line) + 0.3]))
    scale = alt.Scale(domain=kinds, range=list(PALETTE[:2]))
    colour = alt.Color("kind:N", scale=scale, legend=alt.Legend(title=None, orient="top-right"))
    low, high = (float(mark.ratio) for mark in line if CHECKED in mark.known_by)
    gap = _chart([{"ratio": low, "until": high}])
    panel = _panel(
        "Known bounds on the competitive ratio",
        "By our theorems, the ratios of LQD and of the best online policy lie on the thick line",
        gap.mark_rule(y="height", color=PALETTE[1], strokeWidth=5).encode(x, x2=alt.X2("until:Q")),
        stems.mark_rule().encode(x, y, colour, y2=alt.Y2Datum(0)),
        stems.mark_circle(y="height", size=90, opacity=1).encode(x, colour),
        stems.mark_text(align="left", baseline="top", dx=5, lineBreak="\n", color=_INK).encode(
            x, y, text=alt.Text("label:N")
        ),
    )
    return panel.properties(height=34 * len(line))


def ratio_chart(result: Bound) -> alt.LayerChart:
    least = min(Fraction(1, 4), result.alpha)
    alphas = [least + (LARGEST_PROVEN_ALPHA - least) * k / 200 for k in range(201)]
    curve = _chart({"alpha": float(a), "ratio": float(1 + 1 / rho_by_lambert(a))} for a in alphas)
    chosen = _chart([{"alpha": float(result.alpha), "ratio": float(result.ratio)}])
    x = alt.X("alpha:Q", title="α", scale=alt.Scale(zero=False))
    y = alt.Y("ratio:Q", title="1 + 1/ρ", scale=alt.Scale(zero=False))
    return _panel(
        "The paper's ratio against α",
        f"α = {float(result.alpha):.6g} gives {float(result.ratio):.7f}; the proof needs α ≤ 2/3",
        curve.mark_line(color=PALETTE[0]).encode(x, y),
        chosen.mark_circle(color=PALETTE[1], size=80, opacity=1).encode(x, y),
    )


def _packets_axis(most: int) -> alt.Y:
    """The axis shows whole numbers only, and leaves room for a mark above the tallest bar."""
    scale = alt.Scale(domain=[0, 1.08 * max(most, 1)], nice=False)
    return alt.Y("packets:Q", scale=scale, axis=alt.Axis(format=",d", tickCount=min(most, 5) or 1))


def _held(queue: Queue, step: int) -> list[dict[str, Any]]:
    return [
        {"holder": "LQD", "packets": queue.lqd_at(step)},
        {"holder": "OPT", "packets": queue.opt_at(step)},
    ]


def _chart(rows: Iterable[dict[str, Any]]) -> alt.Chart:
    return alt.Chart({"values": list(rows)})


def _panel(title: str, note: str, *layers: alt.Chart) -> alt.LayerChart:
    heading = alt.Title(title, subtitle=note, anchor="start", offset=10)
    return alt.LayerChart(layer=list(layers), title=heading, width=_WIDTH, height=_HEIGHT)
