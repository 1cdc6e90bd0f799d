import json
import math
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from importlib.resources import files

import numpy as np
import pytest

from pushout import proof
from pushout.proof import lower, lower_bound, upper, upper_bound


def test_the_lower_constant_agrees_with_newtons_method():
    with localcontext(prec=40):
        x = Decimal(2)
        for _ in range(8):
            x -= ((x + 1) * (x + 1).ln() - x * x.ln() - x) / ((1 + 1 / x).ln() - 1)
        root, memory = Fraction(x), Fraction(x * x.ln())
    result = lower_bound()
    assert 0 < result.x - root < 1e-12
    assert 0 < result.memory - memory < 1e-11
    assert (result.ratio, result.certified) == (Fraction("1.542211"), True)


def test_no_smaller_x_is_certified():
    assert lower.certify(Fraction("1.8443"))
    assert not lower.certify(lower_bound().x - Fraction(1, 10**12))


def least_gain(alpha):
    r = np.geomspace(1e-2, 1e4, 200_000)
    kappa = np.minimum(1 + r / 2, (1 - alpha / 2) * (1 + r - np.maximum(r - 1, 0) ** 2 / (8 * r)))
    return ((1 - alpha) / r + alpha * (1 + np.log(kappa / alpha))).min()


def test_five_thirds_is_derived():
    result = upper_bound()
    assert (result.alpha, result.rho) == (Fraction(7, 12), Fraction(3, 2))
    assert result.first_ratio == Fraction(5, 3)
    assert result.certified


@pytest.mark.parametrize("alpha", [Fraction(a) for a in ("0.001", "1/3", "7/12", "2/3")], ids=str)
def test_the_upper_certificate_is_sharp(alpha):
    result = upper.derive_upper(alpha)
    assert result.least == pytest.approx(least_gain(float(alpha)), abs=1e-8)
    assert result.certified
    assert not upper.certify(alpha, Fraction(math.ceil(result.least * 1000), 1000))


def test_nothing_is_certified_beyond_two_thirds():
    assert not upper.certify(Fraction(7, 10), Fraction(1))


def test_the_command_gives_both_beside_the_papers(cli):
    document = cli("bound", "--json").json
    assert (document["lower"]["ratio"], document["upper"]["ratio"]) == (1.542211, 8 / 5)
    assert document["lower"]["certified"] is document["upper"]["certified"] is True
    assert cli("bound", "--alpha", "0.3", "--json").json["upper"] == document["upper"]
    assert "no person has refereed" in cli("bound").out


def test_the_command_says_how_each_bound_is_known(cli):
    bounds = cli("bound", "--json").json["bounds"]
    assert {each["shown"]: each["known_by"] for each in bounds} == {
        "√2": ["published"],
        "1.44546086": ["published"],
        "1.518607": ["counted"],
        "1.542211": ["checked in Coq", "certified"],
        "8/5": ["checked in Coq"],
        "5/3": ["certified"],
        "1.6917948": ["published", "certified"],
        "2": ["published"],
    }
    ratios = [each["ratio"] for each in bounds]
    assert ratios == sorted(ratios)


def test_the_counted_bound_is_the_records():
    record = json.loads(files("pushout.adversary").joinpath("record.json").read_text())
    assert 0 <= Fraction(record["optimum"], record["lqd"]) - lower.COUNTED_RATIO < 1e-6


@pytest.mark.parametrize("name", ["lower_bound", "upper_bound"])
def test_the_command_fails_if_one_is_not_certified(cli, monkeypatch, name):
    doubtful = replace(getattr(proof, name)(), certified=False)
    monkeypatch.setattr(proof, name, lambda: doubtful)
    outcome = cli("bound")
    assert outcome.status == 1
    assert "NOT certified" in outcome.out
    bounds = cli("bound", "--json").json["bounds"]
    assert sum("certified" in each["known_by"] for each in bounds) == 2
