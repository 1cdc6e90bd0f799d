"""`--switch config_db.json`, against the same switch given as options."""

import pytest
from oracles.sonic import config_db, loaded, saved

import pushout
from pushout.request import prepare

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

BURSTS = "time_ns,port,length\n" + "".join(f"{row},{row % 5 % 4},1000\n" for row in range(400))
FAST = {"PORT": {"Ethernet8": {"speed": "25000"}}}


@pytest.fixture
def table(tmp_path):
    (tmp_path / "trace.csv").write_text(BURSTS)
    return str(tmp_path / "trace.csv")


def test_every_entrance_runs_the_switch_as_it_is_set(cli, table, tmp_path):
    """Besides the four queues in use, eight of 1,500 bytes and four of 100 reserve memory."""
    config, rate = saved(tmp_path, loaded(config_db(), FAST)), "10Gbps,2=25Gbps"
    by_hand = pushout.simulate(table, "dt:alpha=0.5,reserve=1500", rate=rate, buffer="187600B")
    assert by_hand.lost

    command = cli("compare", table, "--switch", config, "--json").json
    assert any("Left out" in note for note in command["notes"])
    assert command["buffer"] == 200_000 and command["parameters"]["switch"] == config
    (tmp_path / "study.toml").write_text(
        'format = "pushout-study/1"\ntraces = ["trace.csv"]\n[switch]\nswitch = "config_db.json"'
    )
    row = pushout.sweep(tmp_path / "study.toml").rows[1]
    assert (row["policy"], row["policy_alpha"]) == ("dt", 0.5)
    in_python = pushout.compare(table, switch=tmp_path / "config_db.json")["dt"]
    assert command["policies"][1]["loss"] == row["loss"] == in_python.loss == by_hand.loss


def test_a_sweep_runs_again_when_the_file_changes(table, tmp_path):
    study = {"format": "pushout-study/1", "traces": [table], "policies": ["dt"]}
    losses = []
    for dynamic_th in (-1, 3):
        switch = {"switch": saved(tmp_path, config_db(dynamic_th=dynamic_th))}
        sweep = pushout.sweep(study | {"switch": switch}, out=tmp_path / "out.csv")
        losses.append(sweep.rows[0]["loss"])
    assert losses[0] > losses[1]


def test_what_is_given_wins_over_the_file(table, tmp_path):
    config = saved(tmp_path, loaded(config_db(), FAST))
    run = pushout.simulate(table, "dt:alpha=4", switch=config, buffer="99kB", rate="0=1Gbps")
    assert run.buffer == 99_000 and run.parameters["rate"] == [10**9, 10**10, 25 * 10**9, 10**10]
    assert run.policy_parameters == {"alpha": 4, "reserve": "1500B", "set_aside": "18400B"}


def test_a_port_map_finds_speeds_by_name(table, tmp_path):
    config = saved(tmp_path, loaded(config_db(), FAST))
    scenario = prepare(table, switch=config, port_map={"0": "Ethernet8", "*": "Ethernet0"})
    speeds = dict(zip(scenario.names, scenario.rate.tolist(), strict=True))
    assert speeds == {"Ethernet8": 25 * 10**9, "Ethernet0": 10**10}
    with pytest.raises(pushout.InputError, match="no such port that is up"):
        prepare(table, switch=config, port_map={"*": "Ethernet16"})


def test_size_keeps_the_switchs_reservations_while_it_races_alphas(table, tmp_path):
    config = saved(tmp_path, config_db())
    best = pushout.size(table, ["dt"], loss=0, switch=config)["dt"].best_alpha
    for buffer, loses in ((best.buffer, False), (best.buffer - 1, True)):
        assert (
            bool(pushout.simulate(table, best.policy, switch=config, buffer=buffer).lost) == loses
        )


def test_what_the_file_lacks_is_asked_for(table, tmp_path):
    tables = config_db()
    with pytest.raises(pushout.InputError, match="queues=5/1"):
        prepare(table, switch=saved(tmp_path, tables), classes=2)
    del tables["PORT"]
    with pytest.raises(pushout.InputError, match="no PORT table; add --rate"):
        prepare(table, switch=saved(tmp_path, tables))
    del tables["BUFFER_POOL"]["lossy"]["size"]
    with pytest.raises(pushout.InputError, match="gives lossy no size"):
        prepare(table, switch=saved(tmp_path, tables), rate="1Gbps")


def test_senders_have_the_files_speeds_and_its_dt(tmp_path):
    flows = pushout.Flows([0, 1], [2, 2], [50_000] * 2, [0, 0], names=["a", "b", "c"])
    config = saved(tmp_path, loaded(config_db(), FAST))
    result = pushout.compare(flows, ["dt"], senders="cubic", switch=config)
    assert result.scenario.topology.port_rate.tolist() == [10**10, 10**10, 25 * 10**9, 10**10]
    assert result["dt"].plugin.parameters["alpha"] == 0.5
