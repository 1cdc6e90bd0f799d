import pytest
from oracles.sonic import PORTS, config_db, loaded, saved

from pushout import InputError
from pushout.readers.sonic import read_sonic
from pushout.runtime.notes import collecting

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unmarked_traffic_finds_its_queue_profile_and_pool(tmp_path, old, encoding):
    switch = read_sonic(saved(tmp_path, config_db(old), encoding=encoding))
    assert (switch.pool, switch.buffer) == ("lossy", 200_000)
    assert switch.speeds == dict.fromkeys(PORTS, 10**10) and tuple(switch.speeds) == PORTS
    assert switch.queues == ((1, "bulk", -1, 1500, 12, 0),)
    assert switch.set_aside([1000]) == 12 * 1000 + 4 * 100


@pytest.mark.parametrize("old", [False, True])
def test_queues_become_classes(tmp_path, old):
    switch = read_sonic(saved(tmp_path, config_db(old)) + ":queues=5/1/0")
    assert [queue.profile for queue in switch.queues] == ["voice", "bulk", "bulk"]
    assert switch.service == "drr:weights=3/1/1"
    assert switch.class_map == {"46": 0, "0": 1, "8": 2, "*": 1}
    assert switch.set_aside([10, 1000, 1000]) == 4 * 10 + 12 * 1000


def test_it_says_what_it_leaves_out_and_evens_out(tmp_path):
    more = {
        "BUFFER_PG": {"Ethernet0|3-4": {"profile": "NULL"}},
        "BUFFER_QUEUE": {"Ethernet4|0-2": {"profile": "voice"}},
        "BUFFER_PORT_EGRESS_PROFILE_LIST": {"Ethernet0": {"profile_list": "lossless,voice"}},
    }
    with collecting() as notes:
        switch = read_sonic(saved(tmp_path, loaded(config_db(), more)))
    assert "differs on 1 of 4 ports; all are given the commonest, bulk" in notes[0]
    assert "BUFFER_PG" in notes[1] and "limits on whole ports" in notes[1]
    assert "WRED" not in notes[1]
    assert switch.set_aside([1000]) == 9 * 1000 + (4 + 3 + 1) * 100


def test_a_file_of_pools_and_profiles_alone(tmp_path):
    profile = {"pool": "pool", "size": 0, "dynamic_th": 3}
    tables = {
        "BUFFER_POOL": {"pool": {"type": "egress", "size": 4000}},
        "BUFFER_PROFILE": {"egress_lossy_profile": profile, "q_lossy_profile": profile},
    }
    switch = read_sonic(saved(tmp_path, tables))
    assert switch.queues == ((0, "q_lossy_profile", 3, 0, 0, None),) and not switch.ports


@pytest.mark.parametrize(
    ("change", "parameters", "message"),
    [
        ({"BUFFER_PROFILE": {"bulk": {"dynamic_th": "8"}}}, "", r"PROFILE\|bulk is 8; .* -8 to 7"),
        ({"BUFFER_PROFILE": {"bulk": {"size": "1.5k"}}}, "", "size of BUFFER_PROFILE"),
        ({"BUFFER_PROFILE": {"bulk": {"pool": "gone"}}}, "", 'BUFFER_POOL has no "gone"'),
        ({"PORT": {"Ethernet0": {"speed": "10G"}}}, "", "speed of PORT"),
        ({"BUFFER_QUEUE": {"lc1|asic0|Ethernet0|0": {}}}, "", "virtual output queues"),
        ({"BUFFER_QUEUE": {"Ethernet0": {}}}, "", "expected one like"),
        ({}, ":queues=3", "has no dynamic_th"),
        ({}, ":queues=7", "queue 7 has no profile"),
        ({}, ":queues=1/1", "twice"),
        ({}, ":queue=1", "did you mean queues"),
        ({"BUFFER_PROFILE": {"voice": {"pool": "lossless"}}}, ":queues=5/1", "different pools"),
    ],
)
def test_what_cannot_be_modelled_is_refused(tmp_path, change, parameters, message):
    with pytest.raises(InputError, match=message):
        read_sonic(saved(tmp_path, loaded(config_db(), change)) + parameters)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "line 1: not valid"), ("[]", "no tables"), ('{"BUFFER_POOL": [1]}', "lacks BUFFER_POOL")],
)
def test_other_files_are_refused(tmp_path, text, message):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sonic(tmp_path / "other.json")
