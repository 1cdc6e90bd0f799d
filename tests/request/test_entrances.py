"""The command line, Python and a study give the same result, or the same refusal."""

import re

import pytest

import pushout
from pushout.cli.app import build_command
from pushout.options import OPTIONS
from pushout.runtime.errors import flag
from pushout.study.sweeps.study_file import KEY_OF

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

TIMED = {"rate": "1Gbps", "buffer": "20kB"}
SENDERS = TIMED | {"senders": "dctcp"}
FABRIC = "leaf-spine:leaves=2,hosts=2,spines=1"


def by_command(cli, traffic, options):
    flags = [word for key, value in options.items() for word in (flag(key), value)]
    return cli("compare", traffic, *flags, "--policy", "dt", "--json")


def by_study(traffic, options):
    study = {"traces" if traffic.endswith(("csv", "pcap")) else "workloads": traffic}
    for key, value in options.items():
        table, _, name = KEY_OF[key].rpartition(".")
        (study.setdefault(table, {}) if table else study)[name] = value
    return pushout.sweep(study | {"policies": "dt"})


@pytest.mark.parametrize(
    ("traffic", "options"),
    [
        ("steps.csv", {"buffer": "6", "ports": "4", "start": "1"}),
        ("flows.csv", {"switch": "trident3"}),
        ("flows.csv", {"switch": "spectrum", "buffer": "9kB", "load": "0.5"}),
        ("flows.csv", TIMED | {"load": "2", "packet_size": "9000", "duration": "200us"}),
        ("marked.csv", {"buffer": "1kB", "load": "90%", "port_map": "ports.csv"}),
        ("marked.csv", TIMED | {"classes": "2", "class_map": "classes.csv", "service": "drr"}),
        ("capture.pcap", TIMED | {"port_by": "mac", "overhead": "ethernet", "mtu": "1000"}),
        ("capture.pcap", TIMED | {"model": "slotted", "cell": "512"}),
        ("onoff:steps=50", {"buffer": "16"}),
        ("websearch:duration=100us", {"switch": "trident3", "buffer": "30kB"}),
        ("flows:cdf=sizes.csv,duration=200us", {"buffer": "30kB", "ports": "2"}),
        ("flows.csv", SENDERS | {"topology": FABRIC, "ecn": "5packets", "delay": "2us"}),
        ("flows.csv", {"senders": "reno", "switch": "trident2", "until": "50us"}),
        ("websearch:duration=200us", {"senders": "dctcp", "buffer": "30kB", "ports": "4"}),
    ],
)
def test_the_same_result(cli, folder, traffic, options):
    command = by_command(cli, traffic, options).json
    python = pushout.compare(traffic, ["dt"], **options).to_dict()
    assert python == {key: command[key] for key in command.keys() - {"input", "reading"}}

    sweep = by_study(traffic, options)
    (row,), (policy,) = sweep.rows, command["policies"]
    figures = policy["by_seed"][0] if "senders" in options else policy
    shared = figures.keys() & row.keys()
    assert {"loss", "peak_occupancy"} <= shared
    assert {key: row[key] for key in shared} == {key: figures[key] for key in shared}
    assert (row["buffer"], list(sweep.notes)) == (command["buffer"], command["notes"])


@pytest.mark.parametrize(
    ("traffic", "options", "key"),
    [
        ("steps.csv", {"buffer": "6", "rate": "1Gbps"}, "rate"),
        ("steps.csv", {"buffer": "6", "model": "packet"}, "model"),
        ("capture.pcap", {"buffer": "20kB"}, "rate"),
        ("capture.pcap", {"rate": "1Gbps"}, "buffer"),
        ("capture.pcap", TIMED | {"rate": "10"}, "rate"),
        ("capture.pcap", TIMED | {"rate": "1Gbps,77=2Gbps"}, "rate"),
        ("capture.pcap", TIMED | {"load": "1"}, "rate"),
        ("capture.pcap", TIMED | {"cell": "64kB"}, "buffer"),
        ("capture.pcap", TIMED | {"idle_gap": "1ms"}, "idle_gap"),
        ("capture.pcap", TIMED | {"class_by": "dscp"}, "class_by"),
        ("capture.pcap", TIMED | {"time_unit": "ms"}, "time_unit"),
        ("capture.pcap", TIMED | {"ports": "2", "port_map": "ports.csv"}, "ports"),
        ("marked.csv", TIMED | {"tunnel": "inner"}, "tunnel"),
        ("marked.csv", TIMED | {"service": "drr"}, "service"),
        ("marked.csv", TIMED | {"classes": "2", "class_map": "EF=2"}, "class_map"),
        ("marked.csv", TIMED | {"port_map": "gone.csv"}, "port_map"),
        ("marked.csv", TIMED | {"switch": "trident9"}, "switch"),
        ("flows.csv", SENDERS | {"mtu": "500"}, "mtu"),
        ("flows.csv", SENDERS | {"packet_size": "9000"}, "packet_size"),
        ("flows.csv", SENDERS | {"ack_class": "0"}, "ack_class"),
        ("flows.csv", SENDERS | {"ecn": "1kB/2kB"}, "ecn"),
        ("flows.csv", SENDERS | {"topology": "leaf-spine:leaves=2,hosts=1,spines=1"}, "topology"),
        ("flows.csv", SENDERS | {"buffer": "1kB"}, "buffer"),
        ("flows.csv", SENDERS | {"topology": "ring"}, "topology"),
    ],
)
def test_the_same_refusal(cli, folder, traffic, options, key):
    with pytest.raises(pushout.InputError) as python:
        pushout.compare(traffic, ["dt"], **options)
    command = by_command(cli, traffic, options)
    assert python.value.key == key
    assert command.status == 2 and command.err.endswith(f"error: {python.value}\n")

    with pytest.raises(pushout.InputError) as study:
        by_study(traffic, options)
    # A study words it with its own keys in place of flags.
    cause = re.sub(
        r"--([a-z-]+)", lambda found: KEY_OF[found[1].replace("-", "_")], str(python.value)
    )
    assert str(study.value) == f"the study, key {KEY_OF[key]}: {cause}"


def test_each_declared_option_is_a_flag_and_a_key():
    flags = {each.opts[0]: each for each in build_command().commands["compare"].params}
    for key, declared in OPTIONS.items():
        assert flags[flag(key)].help.startswith(declared.help.removesuffix("."))
        assert key in KEY_OF


@pytest.mark.parametrize("traffic", [pushout.SlottedTrace([0], [0]), "onoff"])
def test_an_option_for_files_is_refused_where_there_is_none(traffic):
    for option in ({"kind": "slotted"}, {"packet_size": 100}):
        with pytest.raises(pushout.InputError, match="is for a file"):
            pushout.simulate(traffic, buffer=4, **option)
