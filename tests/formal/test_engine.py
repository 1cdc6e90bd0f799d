"""The theorems are about the switch that pushout simulates: Coq runs its own definitions."""

import ast
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import pushout

pytestmark = pytest.mark.skipif(not shutil.which("coqc"), reason="there is no Coq on PATH")

MODEL = Path(__file__).parents[2] / "formal" / "model"
PORTS = 4
PREAMBLE = f"""
Require Import List. From LQD Require Import Model Program. Import ListNotations.
Set Printing Depth 1000000.
Definition busy_steps M (inp : input) (r : run) :=
  map (fun t => (t, map (len (r t)) (seq 0 {PORTS})))
      (filter (fun t => Nat.ltb 0 (busy (r t))) (seq 0 (length inp + M))).
Definition keep_all : policy := fun past => fold_left (fun b ps => ps ++ transmit b) past [].
"""


def random_case(seed):
    """A buffer, and rows of (step, port, count) with bursts, idle steps and ports in any order."""
    rng = random.Random(seed)
    buffer = rng.randint(1, 9)
    rows = [
        (step, rng.randrange(PORTS), rng.choice([1, 1, 2, 3, buffer]))
        for step in range(rng.randint(1, 9))
        for _ in range(rng.choice([0, 1, 2, 5]) if step else 3)
    ]
    return buffer, rows


CASES = [random_case(seed) for seed in range(80)]


def as_trace(rows):
    return pushout.SlottedTrace(*zip(*rows, strict=True), ports=PORTS)


def as_input(rows):
    steps = [[] for _ in range(rows[-1][0] + 1)]
    for step, port, count in rows:
        steps[step] += [port] * count
    return str(steps).replace(",", ";")


@pytest.fixture(scope="module")
def evaluate(tmp_path_factory):
    """Gives the values of Coq terms that are made of numbers, lists and pairs."""
    folder = tmp_path_factory.mktemp("coq")

    def compile_file(name, text):
        (folder / name).write_text(text)
        done = subprocess.run(
            ["coqc", "-Q", ".", "LQD", name], cwd=folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def values(terms):
        printed = compile_file("Cases.v", PREAMBLE + "".join(f"Compute {t}.\n" for t in terms))
        found = re.findall(r"= ([^:]*):", printed)
        return [ast.literal_eval(text.strip().replace(";", ",")) for text in found]

    for name in ("Model.v", "Program.v"):
        compile_file(name, (MODEL / name).read_text())
    return values


def test_lqd_holds_and_sends_the_same_under_both_tie_rules(evaluate):
    terms, ours = [], []
    for buffer, rows in CASES:
        for ties in ("highest", "lowest"):
            terms.append(
                f"let inp := {as_input(rows)} in let r := play (lqd_policy {ties} {buffer}) inp in "
                f"(sent {buffer} inp r, busy_steps {buffer} inp r)"
            )
            run = pushout.simulate(
                as_trace(rows), pushout.LQD(ties=ties), buffer=buffer, record=True, compiled=False
            )
            steps = zip(run.history.start.tolist(), run.history.queue.tolist(), strict=True)
            ours.append((run.delivered, list(steps)))
    assert evaluate(terms) == ours
    ties_matter = sum(high != low for high, low in zip(ours[::2], ours[1::2], strict=True))
    assert ties_matter > len(CASES) / 2


def test_our_optimum_fits_and_sends_the_same(evaluate):
    terms, ours = [], []
    for buffer, rows in CASES:
        best = pushout.optimum(as_trace(rows), buffer=buffer)
        accepted = [(*row[:2], count) for row, count in zip(rows, best.schedule, strict=True)]
        terms.append(
            f"let inp := {as_input(accepted)} in let r := play keep_all inp in "
            f"(sent {buffer} inp r, list_max (map (fun t => length (r t)) (seq 0 (length inp))))"
        )
        ours.append((best.delivered, buffer))
    for (sent, peak), (delivered, buffer) in zip(evaluate(terms), ours, strict=True):
        assert sent == delivered
        assert peak <= buffer
