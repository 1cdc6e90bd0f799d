import ast
import json
from pathlib import Path

import pytest

from pushout.offline import checker

SAMPLES = Path(__file__).parents[1] / "samples"
TRACE = SAMPLES / "certificate-1.csv"
CERTIFICATE = SAMPLES / "certificate-1.json"


@pytest.fixture
def edited(tmp_path):
    def edit(**changes):
        document = json.loads(CERTIFICATE.read_text()) | changes
        path = tmp_path / "edited.json"
        path.write_text(
            json.dumps({key: value for key, value in document.items() if value != "absent"})
        )
        return path

    return edit


def test_the_released_sample_verifies(cli):
    outcome = cli("verify", TRACE, CERTIFICATE, "--json")
    assert outcome.status == 0
    assert [outcome.json[key] for key in ("valid", "delivered", "bound")] == [True, 7, 7]


def test_a_certificate_for_timed_input_remembers_its_switch(cli, tmp_path):
    trace, proof = tmp_path / "trace.pcap", tmp_path / "proof.json"
    cli("generate", "websearch:ports=4,duration=2ms,load=0.8", "--out", trace)
    switch = ["--buffer", "20kB", "--load", "1.2", "--ports", "3", "--start", "1ms"]
    assert "--model slotted" in cli("optimum", trace, *switch, "--certificate", proof).err
    written = cli("optimum", trace, *switch, "--model", "slotted", "--certificate", proof, "--json")
    assert (
        written.json["delivered"]
        == json.loads(proof.read_text())["delivered"]
        < written.json["offered"]
    )
    assert cli("verify", trace, proof).status == 0
    assert cli("verify", trace, proof, *switch, "--model", "slotted").status == 0
    assert cli("verify", trace, proof, "--ports", "2").status == 1
    assert cli("verify", TRACE, proof).status == cli("verify", trace, CERTIFICATE).status == 1


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"delivered": 8}, "delivers 7, not the claimed 8"),
        ({"delivered": 6}, "bound of 7, not the claimed 6"),
        ({"delivered": 0, "schedule": [0] * 4}, "bound of 7"),
        ({"cuts": []}, "bound of 10"),
        ({"schedule": [3, 3, 1, 0]}, "holds 6 packets in a buffer of 3"),
        ({"schedule": [-1, 3, 1, 4]}, "accepts -1"),
        ({"schedule": [0, 0, 7, 0]}, "accepts 7"),
        ({"schedule": [1]}, "another trace"),
        ({"buffer": 2}, "infeasible"),
        ({"buffer": 4}, "bound of"),
    ],
)
def test_a_wrong_claim_exits_1(cli, edited, changes, problem):
    outcome = cli("verify", TRACE, edited(**changes))
    assert outcome.status == 1 and problem in outcome.out


def test_another_traces_certificate_exits_1(cli, tmp_path):
    other = tmp_path / "other.csv"
    other.write_text(TRACE.read_text().replace("0,a,3", "0,a,4"))
    outcome = cli("verify", other, CERTIFICATE)
    assert outcome.status == 1 and "another trace" in outcome.out


def test_another_solver_may_leave_out_the_optional_keys(cli, edited):
    assert cli("verify", TRACE, edited(trace_sha256="absent", parameters="absent")).status == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"format": "pushout-certificate/2"},
        {"format": "absent"},
        {"buffer": "3"},
        {"delivered": True},
        {"cuts": [0.5]},
        {"schedule": "absent"},
        {"parameters": {"colour": 1}},
        {"parameters": {"ports": []}},
        {"parameters": {"model": {}}},
    ],
)
def test_a_malformed_certificate_exits_2(cli, edited, changes):
    outcome = cli("verify", TRACE, edited(**changes))
    assert outcome.status == 2 and outcome.err.startswith("error: ")


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff\x00\x81", b"[" * 100_000])
def test_a_file_that_is_no_certificate_exits_2(cli, tmp_path, content):
    (tmp_path / "proof.json").write_bytes(content)
    assert cli("verify", TRACE, tmp_path / "proof.json").status == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_certificate_saved_again_on_windows(cli, tmp_path, encoding):
    (tmp_path / "proof.json").write_text(CERTIFICATE.read_text(), encoding=encoding)
    assert cli("verify", TRACE, tmp_path / "proof.json").status == 0


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert modules == {"heapq", "bisect", "collections.abc"}


def test_a_verdict_names_the_window_that_it_is_about(cli, tmp_path):
    cli("optimum", TRACE, "--buffer", 3, "--duration", 1, "--certificate", tmp_path / "proof.json")
    assert "--duration 1" in cli("verify", TRACE, tmp_path / "proof.json").out


def test_a_certificate_remembers_the_sampling_of_its_table(cli, tmp_path):
    table, proof = tmp_path / "sampled.csv", tmp_path / "proof.json"
    table.write_text("time_ns,src,dst,length\n0,a,c,1000\n10,b,c,1000\n9000,a,b,1000\n")
    options = ["--rate", "1Gbps", "--buffer", "4kB", "--model", "slotted", "--sampling", 4]
    assert cli("optimum", table, *options, "--certificate", proof).status == 0
    assert cli("verify", table, proof).status == 0
    assert cli("verify", table, proof, "--sampling", 2).status == 1


def test_a_certificate_remembers_how_a_flow_file_was_read(cli, tmp_path):
    flows, proof = tmp_path / "incast.cm", tmp_path / "proof.json"
    flows.write_text("Nodes 3\nConnections 2\n0->2 start 0 size 90000\n1->2 start 0 size 90000\n")
    options = ["--switch", "trident2", "--buffer", "9kB", "--packet-size", 1000, "--start", "1us"]
    assert cli("optimum", flows, *options, "--model", "slotted", "--certificate", proof).status == 0
    assert cli("verify", flows, proof).status == 0
    assert cli("verify", flows, proof, "--switch", "trident3").status == 1
