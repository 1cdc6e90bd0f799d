"""`tune` on lossless fabrics, against plain runs of the settings."""

import itertools
import shlex

import numpy as np
import pytest
from oracles.fabrics import FABRIC, INCAST, ring
from oracles.sonic import config_db, loaded, saved

import pushout
from pushout.network.prepare import prepare_network
from pushout.policies.registry import parse_policy
from pushout.study.tuning.fragment import Fragment
from pushout.study.tuning.settings import Grid

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

STEADY = FABRIC | {"buffer": "500kB", "jitter": 0}
HPCC = STEADY | {"senders": "hpcc"}
RATE = np.array([10**11])


def runs(flows, policy="dt", **options):
    return pushout.compare(flows, [policy], **options).policies[0]


def test_against_every_alpha_and_pair_of_levels():
    """A short flow shares its receiver with long ones, so a short queue helps it."""
    sizes, starts = [400_000, 400_000, 5000], [0, 0, 40_000]
    flows = pushout.Flows([0, 1, 2], [3] * 3, sizes, starts)
    result = pushout.tune(flows, seeds=1, **STEADY)
    grid = {axis.key: axis.values for axis in result.good}
    assert list(grid) == ["pfc_alpha", "ecn", "kmin_share"]

    def slowdown(**options):
        return runs(flows, **STEADY, **options)["all_mean_slowdown"].mean

    every = {
        (alpha, kmax, share): slowdown(
            pfc=f"alpha={alpha}", ecn=f"kmin={round(share * kmax)}B,kmax={kmax}B"
        )
        for alpha, kmax, share in itertools.product(*grid.values())
    }
    best, (alpha, kmax, share) = result.to_dict()["best"], result.best.candidate.values.values()
    assert best["value"] == slowdown(pfc=best["pfc"], ecn=best["ecn"]) < 0.9 * slowdown()
    assert best["value"] == every[*alpha, *kmax, *share]
    # The few that are better need several changes at once, which the search can miss.
    assert sum(value < 0.99 * best["value"] for value in every.values()) <= 0.05 * len(every)


def test_a_setting_that_drops_is_not_advised():
    """With next to no headroom, only an alpha that never pauses is safe."""
    fabric = STEADY | {"buffer": "1MB", "pfc": "headroom=1kB"}
    result = pushout.tune(INCAST, goal="pauses", seeds=1, **fabric)
    assert result.present.fault and runs(INCAST, **fabric).total("lossless_drops")
    advised = result.best.candidate.options
    assert "headroom=1000B" in advised["pfc"]
    assert not runs(INCAST, **fabric | advised).total("lossless_drops")
    assert pushout.report.document_of(result).finding.startswith("The present setting drops")
    with pytest.raises(pushout.InputError, match=r"drops lossless.*headroom=28230B"):
        pushout.tune(INCAST, seeds=1, **fabric | {"buffer": "100kB"})


def test_a_setting_that_deadlocks_is_not_advised(tmp_path):
    flows, fabric = ring(tmp_path)
    fabric |= {"buffer": "800kB", "pfc": "alpha=1/64"}
    result = pushout.tune(flows, goal="loss", seeds=1, **fabric)
    assert [axis.key for axis in result.good] == ["pfc_alpha"]  # These senders ignore marks.
    assert runs(flows, **fabric).runs[0].pauses.deadlock
    assert any("count until the run's limit" in note for note in result.notes)
    assert not runs(flows, **fabric | result.best.candidate.options).total("unfinished")


def test_each_class_has_only_the_settings_that_affect_it(tmp_path):
    rows = ["0,2,60000,0,0,dcqcn", "1,2,60000,0,1,cubic"]
    (table := tmp_path / "flows.csv").write_text(
        "\n".join(["sender,destination,bytes,start_us,class,cc", *rows])
    )
    scenario = prepare_network(table, classes=2, **STEADY)
    grid = Grid(parse_policy("dt"), scenario)
    axes = {axis.key: axis.classes for axis in grid.axes}
    assert axes["alpha"] == axes["reserve"] == (1,) and axes["ecn"] == axes["kmin_share"] == (0,)
    setting = grid.at((0,) * len(axes))
    assert setting.policy == "dt:alphas=1/0.00390625"
    levels = prepare_network(table, classes=2, **STEADY | setting.options).marking_at(RATE)
    assert (levels.low[0, 0], levels.high[0, 0]) == (3125, 50_000)
    assert levels.high[0, 1] == scenario.marking_at(RATE).high[0, 1]
    assert list(Fragment(scenario, setting).tables["BUFFER_PROFILE"]) == ["queue0_profile"]
    assert [a.key for a in Grid(grid.policy, prepare_network(INCAST, **HPCC)).axes] == ["pfc_alpha"]


def test_ecn_levels_are_stated_for_the_nic_and_not_for_an_nvlink(tmp_path):
    links = [f"{gpu} 2 2400Gbps 25ns 0\n{gpu} 3 100Gbps 500ns 0\n" for gpu in (0, 1)]
    (file := tmp_path / "gpus.txt").write_text("4 2 1 1 4 A100\n2 3\n" + "".join(links))
    flows = pushout.Flows([0], [1], [1000], [0])
    fabric = {"senders": "dcqcn", "topology": file, "buffer": "32MB"}
    grid = Grid(parse_policy("dt"), prepare_network(flows, **fabric))
    present = grid.at(tuple(axis.present for axis in grid.axes))
    assert present.all_options["ecn"] == "kmin=400000B,kmax=1600000B,pmax=0.2,per=100Gbps"
    setting = pushout.report.document_of(pushout.compare(flows, **fabric)).setting
    assert "390.6 KiB to 1.526 MiB (pmax 0.2) at 100 Gbps" in setting[-1]


def test_the_printed_flags_give_the_figure_again(cli):
    """Trunks are faster than hosts here, so the ECN levels scale."""
    fabric = ["alltoall:bytes=300kB", "--senders", "dcqcn", "--rate", "25Gbps", "--delay", "1us"]
    fabric += ["--topology", "leaf-spine:leaves=2,hosts=2,spines=1,uplink=40Gbps", "--seeds", 1]
    fabric += ["--buffer", "200kB", "--ecn", "kmin=2kB,kmax=8kB,pmax=0.5,per=25Gbps"]
    flags = cli("tune", *fabric).out.split("To run it with compare:")[1].split("\n\n")[0]
    best = cli("tune", *fabric, "--json").json["best"]
    assert "pmax=0.5,per=25Gbps" in flags
    again = cli("compare", *fabric, *shlex.split(flags), "--json").json["policies"][0]
    assert again["by_seed"][0]["query_mean_ns"] == best["value"]


def test_the_fragment_changes_a_switchs_lossless_profiles_or_says_that_it_cannot(tmp_path):
    lossless = {
        "BUFFER_PROFILE": {"pg": {"pool": "lossless", "size": "0", "xoff": "30720"}},
        "WRED_PROFILE": {"AZURE_LOSSLESS": {"ecn": "ecn_all"}},
    }
    flows = pushout.Flows([0, 1], [2, 2], [100_000] * 2, [0, 0])
    options = {"senders": "dcqcn", "delay": "1us", "ecn": "kmin=20kB,kmax=80kB", "seeds": 1}
    switch = saved(tmp_path, loaded(config_db(), lossless))
    result = pushout.tune(flows, goal="pauses", switch=switch, **options)
    assert any("lossless profiles are not read" in note for note in result.notes)
    values, tables = result.best.candidate.values, result.fragment()
    assert list(tables["BUFFER_PROFILE"]) == ["pg"]
    assert 2 ** int(tables["BUFFER_PROFILE"]["pg"]["dynamic_th"]) == values["pfc_alpha"][0] > 1 / 8
    wred = tables["WRED_PROFILE"]["AZURE_LOSSLESS"]
    written = "kmin={green_min_threshold}B,kmax={green_max_threshold}B,pmax=0.2".format(**wred)
    assert written == result.to_dict()["best"]["ecn"] and wred["green_drop_probability"] == "20"

    result = pushout.tune(flows, switch=saved(tmp_path, config_db()), **options)
    with pytest.warns(pushout.PushoutWarning) as notes:
        result.save(tmp_path / "tuned.json")
    for part in ("the PFC alpha", "the ECN levels"):
        assert any(f"leaves out {part}" in str(note.message) for note in notes)
