import json
import shlex
from pathlib import Path

import pytest

from pushout import read, simulate
from pushout.adversary import budget, read_flood
from pushout.adversary.flood_file import RECORD

SAMPLE = Path(__file__).parents[1] / "samples" / "flood-1.json"

MY_POLICY = """
import pushout

class Stingy(pushout.Policy):
    def admit(self, switch, packet):
        return switch.queue[packet.port] < 2
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow_the_hint(cli, outcome):
    """What `compare` makes of a saved trace, when run as the last line of output says."""
    hint = outcome.out.splitlines()[-1].removeprefix("Replay it with: pushout ")
    only_lqd = () if "--policy" in hint else ("--policy", "lqd")
    compared = cli(*shlex.split(hint), *only_lqd, "--json").json
    return compared["optimum"]["delivered"], compared["policies"][0]["delivered"]


def test_worst_gives_a_fraction(cli):
    assert cli("adversary", "worst", "--ports", 2, "--buffer", 8, "--json").json["ratio"] == "14/11"
    starved = cli(
        "adversary", "worst", "--ports", 3, "--buffer", 2, "--policy", "cp", "--json"
    ).json
    assert (starved["ratio"], starved["witness"]["ratio"]) == ("inf", None)


def test_the_worst_ratio_is_lqds_even_if_its_witness_needs_its_own_ties(cli):
    out = cli("adversary", "worst", "--ports", 6, "--buffer", 9, "--repeat", 2).out
    assert out.split()[:2] == ["policy", "lqd"]
    assert "over all instances and tie-breaks" in out and "needs its own tie-breaks" in out


@pytest.mark.parametrize("policy", ["lqd", "cp"])
def test_a_saved_witness_replays(cli, policy):
    command = ("adversary", "worst", "--ports", 3, "--buffer", 7, "--policy", policy)
    witness = cli(*command, "--json").json["witness"]
    replayed = follow_the_hint(cli, cli(*command, "--out", "the witness.csv"))
    assert replayed == (witness["optimum"], witness["delivered"])


@pytest.mark.parametrize(
    "name", ["staircase", "sawtooth", "front-loaded", "harmonic", "theorem", "cs", "dt"]
)
def test_a_saved_family_replays(cli, name):
    command = ("adversary", "family", name, "--size", 9)
    counted = cli(*command, "--json").json
    replayed = follow_the_hint(cli, cli(*command, "--out", "family.parquet"))
    assert replayed == (counted["optimum"], counted.get("lqd") or counted["delivered"])


def test_the_record_is_recounted_and_written(cli):
    outcome = cli("adversary", "record", "--out", "record.json", "--json")
    assert (outcome.status, outcome.json["holds"]) == (0, True)
    assert Path("record.json").read_bytes() == RECORD.read_bytes()


def test_count_fails_on_a_false_claim_and_can_mend_it(cli):
    document = json.loads(SAMPLE.read_text())
    Path("false.json").write_text(json.dumps(document | {"lqd": 1}))
    outcome = cli("adversary", "count", "false.json", "--out", "true.json")
    assert outcome.status == 1
    assert "states lqd = 1" in outcome.out
    assert json.loads(Path("true.json").read_text()) == document
    assert cli("adversary", "count", "true.json").status == 0


@pytest.mark.parametrize("name", ["staircase", "sawtooth"])
def test_a_flood_is_drawn(cli, name):
    assert cli("adversary", "family", name, "--size", 30, "--plot", "flood.svg").status == 0
    assert "The two buffers" in Path("flood.svg").read_text()


def test_a_users_policy_is_handed_a_small_counterexample(cli):
    Path("mine.py").write_text(MY_POLICY)
    options = ("--policy", "mine.py:Stingy", "--target", 3, "--tries", 500, "--out", "bad.csv")
    outcome = cli("adversary", "search", "trace", *options)
    best, sent = follow_the_hint(cli, outcome)
    assert best >= 3 * sent
    assert read("bad.csv").packets <= 12


def test_a_users_policy_is_played_and_the_trace_replays(cli):
    Path("mine.py").write_text(MY_POLICY)
    command = ("adversary", "play", "--policy", "mine.py", "--size", 8, "--repeat", 2)
    played = cli(*command, "--json").json
    assert (played["buffer"], played["ratio"]) == (800, played["optimum"] / played["delivered"])
    replayed = follow_the_hint(cli, cli(*command, "--out", "played.csv"))
    assert replayed == (played["optimum"], played["delivered"])


@pytest.fixture
def ctrl_c_after_a_while(monkeypatch):
    take_try = budget.Budget.take_try

    def interrupted(self):
        if self.tried == 520:
            raise KeyboardInterrupt
        return take_try(self)

    monkeypatch.setattr(budget.Budget, "take_try", interrupted)


@pytest.mark.usefixtures("ctrl_c_after_a_while")
def test_ctrl_c_leaves_the_best_flood(cli):
    outcome = cli("adversary", "search", "flood", "--period", 100, "--out", "best.json", "--json")
    assert outcome.status == 130
    assert read_flood("best.json").count().lqd == outcome.json["lqd"]
    start = cli("adversary", "family", "harmonic", "--size", 100, "--repeat", 250, "--json")
    assert outcome.json["ratio"] > start.json["ratio"]


@pytest.mark.usefixtures("ctrl_c_after_a_while")
def test_ctrl_c_leaves_the_best_trace(cli):
    outcome = cli("adversary", "search", "trace", "--policy", "cs", "--out", "best.csv", "--json")
    assert outcome.status == 130
    assert outcome.json["ratio"] > 2
    assert simulate(read("best.csv"), "cs", buffer=8).delivered == outcome.json["delivered"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("family sawtoth --size 5", "did you mean sawtooth"),
        ("family sawtooth --size 0", "size is 0"),
        ("family sawtooth --size 5000000", "size is 5,000,000"),
        ("family sawtooth --size 20000 --out big.csv", "take a smaller size"),
        ("family sawtooth --size 5 --out flood.txt", "end the name in .json"),
        ("family cs --size 100000", "take a smaller size"),
        ("family cs --size 5 --out cs.json", "end the name in .csv"),
        ("family cs --size 5 --plot cs.png", "draws floods"),
        ("record --out missing/record.json", "no directory"),
        ("count absent.json", "cannot read"),
        ("count mine.json --out mine.json", "is an input"),
        ("family theorem --size 29", "from 2 to 28 steps"),
        ("family theorem --size 5 --buffer 67", "needs 68 or more"),
        ("family theorem --size 5 --repeat 2", "played once"),
        ("online absent.json", "cannot read"),
        ("online mine.json --out mine.json", "is an input"),
        ("online mine.json --out prices.csv", "end the name in .json"),
        ("play --size 0", "size is 0"),
        ("play --size 100000", "take a smaller size"),
        ("play --buffer 10000000000", "buffer is"),
        ("play --out played.json", "end the name in .csv"),
        ("play --policy nobody", "no policy"),
        ("worst --ports 8 --buffer 64", "past the limit"),
        ("search flood --out best.csv", "end the name in .json"),
        ("search trace --policy nobody", "no policy"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, command, message):
    Path("mine.json").write_bytes(SAMPLE.read_bytes())
    outcome = cli("adversary", *command.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert [path.name for path in Path().iterdir()] == ["mine.json"]
