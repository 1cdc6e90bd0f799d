"""`size` on lossless fabrics, against plain runs and SONiC's own tables."""

import pytest
from oracles.fabrics import FABRIC, INCAST, ring

import pushout
from pushout.study.network import experiment
from pushout.study.network.headroom import SonicFormula

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

# The xoff of ACS-SN5600/pg_profile_lookup.ini in sonic-buildimage at 585388d, by cable length.
SN5600 = {
    5: [45056, 48128, 57344, 63488, 113664, 131072, 231424, 257024],
    40: [46080, 52224, 62464, 69632, 126976, 157696, 283648, 362496],
    300: [56320, 76800, 101376, 118784, 225280, 355328, 677888, 1150976],
}


def run(flows, buffer, **options):
    return pushout.compare(flows, ["cs"], buffer=buffer, **options).policies[0].runs[0]


@pytest.mark.parametrize("metres", SN5600)
def test_the_formula_is_within_a_rounding_of_what_sonic_publishes(metres):
    """The table does not say which MTUs it was made for, so these are SONiC's defaults."""
    formula, rates = SonicFormula(cell=192), (10, 25, 40, 50, 100, 200, 400, 800)
    found = [formula.headroom(gbps * 10**9, metres / 0.198) for gbps in rates]
    assert found == pytest.approx(SN5600[metres], abs=1024)


@pytest.mark.parametrize("most", [0, 12])
def test_the_buffer_for_pauses_against_plain_runs(most, monkeypatch):
    policies, plain = set(), experiment.run_network
    monkeypatch.setattr(
        experiment, "run_network", lambda *a, **k: policies.add(a[1].label) or plain(*a, **k)
    )
    result = pushout.size(INCAST, ["lqd", "dt"], pauses=most, seeds=1, **FABRIC)
    assert len(policies) == 1 and result["lqd"].buffer == result["dt"].buffer
    sizes = [point.buffer for point in result["dt"].points]
    last = sizes.index(result["dt"].buffer)
    pauses = [run(INCAST, size, **FABRIC).pauses.frames.sum() for size in sizes[: last + 2]]
    assert pauses[0] == 0 and max(pauses[:-1]) <= most < pauses[-1]


@pytest.mark.parametrize("more", [{}, {"cell": 144, "overhead": "ethernet"}, {"delay": "50ns"}])
def test_simulated_headroom_is_just_what_a_squeezed_switch_needs(more):
    """It is found even if the given headroom is none, and the answer has no pause."""
    fabric = FABRIC | more
    result = pushout.size(INCAST, pauses=0, seeds=1, pfc="headroom=0", **fabric)
    *senders, receiver = result.headroom
    assert receiver.simulated is None  # Only ACKs come in there.
    need = max(port.simulated for port in senders)
    assert need <= receiver.worst_case < receiver.sonic
    for headroom, drops in ((need, False), (need * 6 // 10, True)):
        buffer = len(result.headroom) * (headroom + 4096) + 3000
        squeezed = run(INCAST, buffer, pfc=f"headroom={headroom}B", **fabric)
        assert bool(squeezed.pauses.drops) == drops


def test_no_target_allows_a_lossless_drop():
    fabric = FABRIC | {"pfc": "headroom=1"}
    curve = pushout.size(INCAST, loss="90%", seeds=1, **fabric).policies[0]
    miss = next(point for point in curve.points if not point.holds)
    assert miss.values[0] < 0.9 and miss.fault == "drops lossless packets"
    assert run(INCAST, miss.buffer, **fabric).pauses.drops
    assert not run(INCAST, curve.buffer, **fabric).pauses.drops


def test_no_target_allows_a_deadlock(tmp_path):
    flows, fabric = ring(tmp_path)
    curve = pushout.size(flows, pauses=10**6, seeds=1, **fabric).policies[0]
    miss = next(point for point in curve.points if not point.holds)
    assert miss.fault == "deadlocks" and run(flows, miss.buffer, **fabric).pauses.deadlock
    assert not run(flows, curve.buffer, **fabric).unfinished.any()


def test_the_command(cli, tmp_path):
    fabric = ["alltoall:ranks=4,bytes=200kB", "--rate", "25Gbps", "--delay", "1us"]
    ask = ["size", *fabric, "--senders", "dcqcn", "--seeds", 1, "--pauses", 0]
    told, found = cli(*ask, "--report", tmp_path / "page.html").out, cli(*ask, "--json").json
    assert [port["link"][:6] for port in found["headroom"]] == [f"host {n}" for n in range(4)]
    # A round trip is 6,250 bytes, to which come three packets and two frames.
    assert {port["worst_case"] for port in found["headroom"]} == {6250 + 3 * 1048 + 2 * 43}
    for text in (told, (tmp_path / "page.html").read_text()):
        assert "without pauses" in text and "4 from hosts" in text and "headroom=9480B" in text
    for more, message in (
        (["--senders", "dctcp"], "needs PFC"),
        (["--senders", "dcqcn", "--pfc", "off"], "needs PFC"),
        (["--senders", "dcqcn", "--loss", "0"], "one target"),
        ([], "add --senders"),
    ):
        refused = cli("size", fabric[0], "--rate", "25Gbps", "--pauses", 0, *more)
        assert refused.status == 2 and message in refused.err
