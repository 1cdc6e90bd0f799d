from pathlib import Path

import numpy as np
import pytest

from pushout.readers import read
from pushout.readers.flows.cdf import read_cdf
from pushout.runtime.errors import InputError

SAMPLE = Path(__file__).parents[2] / "samples" / "flows" / "sizes.txt"


@pytest.fixture
def cdf(tmp_path):
    def read_text(text, unit=None, encoding="utf-8"):
        (tmp_path / "cdf.txt").write_text(text, encoding=encoding)
        return read_cdf(tmp_path / "cdf.txt", unit)

    return read_text


def test_the_mean_is_that_of_linear_interpolation():
    assert read_cdf(SAMPLE).mean == 0.25 * 500 + 0.25 * 10_500 + 0.375 * 160_000 + 0.125 * 2_150_000


@pytest.mark.parametrize(
    "text",
    [
        "100 0\n2000 0.25\n50000 1",
        "100 0\n2000 25\n50000 100.0\n",
        "100,0%\n2e3,25%\n5E+04,100%\n",
        "Größen 2024\nbytes;cdf\n100;0\n\n2000;0,25\n50000;1\n",
        "cdf,note,size\n0,a,100\n0.25,b,2000\n1,c,50000\n",
        "19762.5\n100 0\n2000 0.25\n50000 1\n",
        "```\n100\t0\n2000\t0,25  # knee\n50000\t1\n```\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*states a mean")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_spelling_gives_one_distribution(cdf, text, encoding):
    assert cdf(text, encoding=encoding).mean == 0.25 * 1050 + 0.75 * 26_000


def test_three_columns_need_a_unit(cdf):
    text = "2 1 0\n4 1 0.5\n4 1 1\n"
    with pytest.raises(InputError, match="unit=1460B"):
        cdf(text)
    assert cdf(text, unit=1460).mean == 3.5 * 1460


def test_a_first_probability_above_zero_is_an_atom(cdf):
    sizes = cdf("100 0.5\n300 1\n").sample(np.random.default_rng(0), 10_000)
    assert np.mean(sizes == 100) == pytest.approx(0.5, abs=0.02)


def test_remaining_sizes_have_the_mean_that_renewal_theory_gives(cdf):
    remaining = cdf("0 0\n10 0.5\n100 1\n").sample_remaining(np.random.default_rng(0), 10**6)
    second_moment = 0.5 * 100 / 3 + 0.5 * (100**3 - 10**3) / (3 * 90)
    assert remaining.mean() == pytest.approx(second_moment / (2 * 30), rel=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 0\n10 0.5\n20 0.9\n", "end at 0.9"),
        ("0 0\n10 0.5\n20 0.2\n30 1\n", "line 3: probability falls"),
        ("0 0\n10 0.5\n5 1\n", "line 3: size falls"),
        ("0\n1000 0.5\n2000 1\n", "line 1: a lone number"),
        ("NaN 0\n1000 0.5\n2000 1\n", 'line 1: size is "NaN"'),
        ("0 0\n1.000 0.5\n2.000 1\n", "thousands separator"),
        ("0 0\n-5 1\n", "negative"),
        ("0 0\n0.5 1\n", "below a byte"),
        ("size cdf\n", "no rows"),
    ],
)
def test_faults_are_named(cdf, text, message):
    with pytest.raises(InputError, match=message):
        cdf(text)


@pytest.mark.parametrize(
    ("name", "mean"),
    [
        ("ns3dc-websearch.csv", 1_711_222),
        ("ns3dc-datamining.csv", 5_036_535),
        ("ns3dc-hadoop.csv", 3_423_728),
        ("hpcc-WebSearch_distribution.txt", 1_711_250),
        ("hpcc-FbHdp_distribution.txt", 120_421),
        ("hpcc-GoogleRPC2008.txt", 2_892),
    ],
)
def test_public_distributions(shared_data, name, mean):
    assert read_cdf(shared_data / "flows" / name).mean == pytest.approx(mean, abs=1)
    with pytest.raises(InputError, match="pushout generate flows:cdf="):
        read(shared_data / "flows" / name)
