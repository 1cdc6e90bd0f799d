"""What the product and its docs say of the proofs agrees with the Coq sources. None needs Coq."""

import re
import subprocess
import sys
from fractions import Fraction
from math import prod
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FORMAL = ROOT / "formal"


def code(path):
    return re.sub(r"\(\*.*?\*\)", "", path.read_text(), flags=re.DOTALL)


def proven_ratio(theorem, form):
    """The ratio in the claim of Model.v that this theorem of Theorems.v proves."""
    (claim,) = re.findall(rf"Theorem {theorem} : Model\.(\w+)\.", code(FORMAL / "Theorems.v"))
    number = r"(\d+|\([\d *+]+\))"
    pattern = rf"Definition {claim} : Prop :=\s+{form} {number} {number}\."
    (numbers,) = re.findall(pattern, code(FORMAL / "model" / "Model.v"))
    sums = (text.strip("()").split("+") for text in numbers)
    return Fraction(*(sum(prod(map(int, term.split("*"))) for term in terms) for terms in sums))


@pytest.mark.parametrize(
    ("side", "theorem", "form"),
    [
        ("upper", "upper_bound", "lqd_ratio_at_most"),
        ("lower", "lower_bound", "no_randomised_ratio"),
        ("lower", "deterministic_lower_bound", "no_online_ratio"),
    ],
)
def test_bound_prints_the_constants_that_coq_checks(cli, side, theorem, form):
    proven = proven_ratio(theorem, form)
    assert cli("bound", "--json").json[side]["ratio"] == float(proven)
    (printed,) = re.findall(rf"^\w +(\S+) +{side},.* checked in Coq", cli("bound").out, re.M)
    assert Fraction(printed) == proven


def test_the_script_makes_the_same_table():
    script = [sys.executable, FORMAL / "upper" / "make_table.py"]
    made = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    assert made == (FORMAL / "upper" / "Table.v").read_text()


def test_the_write_up_names_only_what_the_proofs_define():
    sources = "\n".join(map(code, FORMAL.rglob("*.v")))
    keywords = "Theorem|Lemma|Definition|Fixpoint|Inductive|Record"
    defined = set(re.findall(rf"^(?:{keywords}) (\w+)", sources, re.M))
    page = (ROOT / "docs" / "background" / "two-bounds.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`(\w+)`", page)) - {"coqchk"}
    assert "upper_bound" in named
    assert named - defined == set()
