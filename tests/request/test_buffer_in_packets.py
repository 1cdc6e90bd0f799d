import pytest

import pushout


@pytest.mark.filterwarnings("ignore:.*its clock is coarse")
def test_it_holds_that_many_in_every_model(cli, tmp_path):
    """Of a burst of 100 packets at one instant, exactly 40 get in."""
    timed = pushout.PacketTrace([0] * 100, [0] * 100, [1000] * 100)
    for more in ({}, {"cell": 208}, {"switch": "trident2"}):
        run = pushout.simulate(timed, "cs", rate="1Gbps", buffer="40packets", **more)
        assert run.lost_packets == 60
    assert pushout.simulate(timed, rate="1Gbps", buffer="40packets", model="slotted").buffer == 200
    assert pushout.simulate(pushout.SlottedTrace([0], [0], [100]), buffer="40 pkts").lost == 60

    pushout.write_trace(timed, table := tmp_path / "burst.csv")
    assert (
        cli("compare", table, "--rate", "1G", "--buffer", "40packets", "--json").json["buffer"]
        == 40_000
    )
    study = {"traces": [str(table)], "buffers": ["40packets"], "switch": {"rate": "1Gbps"}}
    assert pushout.sweep(study | {"policies": ["cs"]}).rows[0]["buffer"] == 40_000


def test_with_senders_they_are_full_packets():
    flows, network = pushout.Flows([0], [1], [9], [0]), {"senders": "dctcp", "rate": "1Gbps"}
    assert pushout.compare(flows, "cs", buffer="40packets", **network).scenario.buffer == 40 * 1514


def test_packets_of_several_lengths_get_a_note_and_halves_are_refused():
    mixed = pushout.PacketTrace([0, 0], [0, 0], [64, 1500])
    with pytest.warns(pushout.PushoutWarning, match="40 of the longest packets, of 1,500 bytes"):
        assert pushout.simulate(mixed, rate="1Gbps", buffer="40packets").buffer == 60_000
    with pytest.raises(pushout.InputError, match="whole number"):
        pushout.simulate(mixed, rate="1Gbps", buffer="1.5packets")


def test_the_senders_segment_sets_their_length():
    flows, network = (
        pushout.Flows([0], [1], [9], [0]),
        {"senders": "reno:mss=8946", "rate": "1Gbps"},
    )
    assert pushout.compare(flows, "cs", buffer="40packets", **network).scenario.buffer == 360_000
