import html
import json
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import altair as alt
import numpy as np
import pytest

import pushout
from pushout import LQD, InputError, PacketTrace, Policy, SlottedTrace, compare
from pushout.report import chart, document_of, write_report
from pushout.report.text import distinct
from pushout.study import size

BURSTS = SlottedTrace([0, 0], [0, 1], [8, 2])
TIMED = PacketTrace([0] * 10, [0] * 8 + [1] * 2, [100] * 10)


def specs(page):
    return list(map(json.loads, re.findall(r'"application/json">(.*?)</script>', page)))


def command_of(path):
    return html.unescape(re.search("<pre>(.*?)</pre>", path.read_text())[1])


@pytest.fixture
def bursts(tmp_path):
    path = tmp_path / "my bursts.csv"
    path.write_text("when,port,count\n0,0,8\n0,1,2\n")
    return [path, "--columns", "step=when", "--policy", "cs", "--policy", "cp"]


@pytest.mark.parametrize(
    ("policies", "buffer", "finding"),
    [
        ("cs cp", 20, "Nothing is lost: occupancy peaks at 10 packets, in a buffer of 20 packets."),
        ("cs cp", 10, "cs loses nothing, while cp loses 30.00% of the packets."),
        ("cs lqd", 8, "cs and lqd lose 20.00% of the packets; the best possible is 20.00%."),
        ("cp cs", 8, "cs loses least, 20.00% of the packets, and cp loses 40.00%; the best"),
    ],
)
def test_findings_of_a_comparison(policies, buffer, finding):
    assert document_of(compare(BURSTS, policies.split(), buffer=buffer)).finding.startswith(finding)


def test_findings_of_a_sizing():
    assert document_of(size(BURSTS, ["cp"], loss="10%")).finding == (
        "To lose at most 10% of the packets, cp needs a buffer of 13 packets; "
        "the optimum needs 9 packets."
    )
    assert document_of(size(BURSTS, ["static:limit=1"], loss=0)).finding.startswith("No size tried")


def test_a_ceiling_is_never_called_exact(tmp_path):
    write_report(compare(TIMED, ["cs"], buffer="500B", rate="1Gbps"), tmp_path / "r.html")
    body = re.search("<main>.*</main>", (tmp_path / "r.html").read_text(), re.DOTALL)[0]
    assert "no policy could lose less than 50.00%" in body
    assert "≤ 1.0000" in body
    assert "exact" not in body


def test_a_policy_that_delivers_nothing_has_no_delay(tmp_path):
    result = compare(TIMED, ["cs", "static:limit=1B"], buffer="200B", rate="1Gbps")
    write_report(result, tmp_path / "r.html")
    table = re.search("<table.*?</table>", (tmp_path / "r.html").read_text(), re.DOTALL)[0]
    assert re.findall(r">([^<>]*)</td>\s*</tr>", table)[1:] == ["800 ns", "-"]


def test_charts_are_valid_and_a_policy_keeps_its_colour(tmp_path):
    write_report(compare(TIMED, ["cs", "cp"], buffer="500B", rate="1Gbps"), tmp_path / "r.html")
    charts = specs((tmp_path / "r.html").read_text())
    scales = re.findall(r'"color": \{"field": "policy".*?"scale": (\{.*?\})', json.dumps(charts))
    assert len(scales) >= 4
    assert len(set(scales)) == 1
    for colour, strip in zip(json.loads(scales[0])["range"][1:], charts[2:4], strict=True):
        assert strip["layer"][0]["mark"]["color"] == colour
    for spec in charts:
        (alt.LayerChart if "layer" in spec else alt.Chart).validate(spec)


@pytest.mark.parametrize("command", [["compare", "--buffer", 8], ["size", "--loss", "10%"]])
def test_the_command_on_the_page_makes_the_same_page(cli, bursts, tmp_path, command):
    report = tmp_path / "r.html"
    assert f"Report: {report}" in cli(*command, *bursts, "--report", report).out
    first, again = report.read_text(), shlex.split(command_of(report))
    report.unlink()
    assert again[0] == "pushout"
    assert cli(*again[1:], "--json").json["offered"] == 10
    assert report.read_text() == first


def test_the_python_call_on_the_page_gives_the_same_result(tmp_path):
    result = size(TIMED, ["cs"], loss="1/3", rate="1Gbps", cell=64)
    write_report(result, tmp_path / "r.html")
    again = eval(command_of(tmp_path / "r.html"), {"pushout": pushout, "trace": TIMED})
    assert again.to_dict() == result.to_dict()


def test_a_policy_that_exists_only_in_python(tmp_path):
    class Picky(Policy):
        def admit(self, switch, packet):
            return str(packet.port) in {"0": "not for a compiler"}

    write_report(compare(BURSTS, [Picky, LQD()], buffer=9, compiled=False), tmp_path / "r.html")
    assert "Picky loses 20.00%" in (tmp_path / "r.html").read_text()


def test_the_page_stays_small(tmp_path):
    random = np.random.default_rng(0)
    names = [f"{port}{'漢<' * 200}" for port in range(40)]
    columns = random.integers(0, 10**9, 8000), random.integers(0, 40, 8000), [2**28] * 8000
    trace = PacketTrace(*columns, names=names)
    comparison = compare(trace, ["cs"] * 40, buffer="500GB", rate="100Gbps")
    write_report(comparison, tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 5_000_000
    assert "only the first 24 policies" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_plots(cli, bursts, tmp_path, suffix, start):
    plot = tmp_path / f"plot.{suffix}"
    assert cli("size", *bursts, "--loss", "0", "--plot", plot).status == 0
    assert plot.read_bytes().startswith(start)


def test_a_plot_shows_the_losses_and_the_file_name_as_text(cli, bursts, tmp_path):
    trace = bursts[0].rename(tmp_path / "<b>&.csv")
    cli("compare", trace, *bursts[1:], "--buffer", 8, "--plot", tmp_path / "plot.svg")
    texts = list(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert {"optimum", "cs", "cp", "20.00%", "40.00%"} <= set(texts)
    assert any("<b>&.csv" in text for text in texts)


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (["--report", "r.pdf"], "end the name in .html"),
        (["--plot", "p.jpg"], "end the name in .png"),
        (["--report", "nowhere/r.html"], "no directory"),
        (["--report", "trace.html"], "is an input"),
        (["--report", "r.html", "--plot", "r.html"], "its own file"),
    ],
)
@pytest.mark.parametrize("command", [["compare", "--buffer", 8], ["size", "--loss", 0]])
def test_outputs_are_checked_first(cli, tmp_path, monkeypatch, command, outputs, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.html").write_text("not even a trace")
    outcome = cli(*command, "trace.html", *outputs)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_giant_bar_does_not_flatten_the_others():
    sizing = size(SlottedTrace([0], [0], [10], ports=100), ["cs", "cp"], loss=0)
    rows = chart(sizing).layer[0].data["values"]
    assert [(row["value"], row["text"]) for row in rows[1:]] == [
        (10, "10 packets"),
        (13, "901 packets, off the scale"),
    ]


def test_only_results_have_charts():
    with pytest.raises(InputError, match="compare, size, tune, bursts or sweep"):
        chart(pushout.simulate(BURSTS, "cs", buffer=1))


def test_notebook_tables_hold_every_policy_and_no_markup():
    policies = [f"static:limit={limit},reserve=0.000000000000" for limit in range(1, 13)]
    for result in (compare(BURSTS, policies, buffer=8), size(BURSTS, policies, loss=0)):
        assert all(policy in result._repr_html_() for policy in policies)
    table = pushout.simulate(SlottedTrace([0], ["<b>"]), "cs", buffer=1)._repr_html_()
    assert "&lt;b&gt;" in table


def test_a_notebook_shows_the_finding_and_the_notes_as_text():
    result = replace(compare(BURSTS, ["cs", "cp"], buffer=10), notes=("<b> was left out",))
    shown = result._repr_html_()
    assert "cs loses nothing, while cp loses 30.00% of the packets." in shown
    assert "Note: &lt;b&gt; was left out" in shown


def test_thousands_of_notes_leave_a_page_and_a_chart_readable(tmp_path):
    study = {"workloads": ["onoff:steps=20,ports=2"], "buffers": [4], "policies": ["cs"]}
    result = replace(pushout.sweep(study), notes=tuple(f"number {each}" for each in range(3000)))
    write_report(result, tmp_path / "r.html")
    in_sight, folded = (tmp_path / "r.html").read_text().split("</header>")[0].split("<details>")
    assert (in_sight.count("Note: "), folded.count("Note: ")) == (8, 192)
    assert "Further notes: 2,992" in folded
    assert chart(result).title.subtitle[-2:] == [
        "Note: number 7",
        "Further notes: 2,992, which --json prints.",
    ]


def test_no_view_imports_the_chart_library():
    code = """
import sys, pushout
from pushout.report import VIEWS, console, document_of
for module, _ in VIEWS.values():
    __import__(f"pushout.report.views.{module}")
result = pushout.compare(pushout.SlottedTrace([0], [0]), ["cs"], buffer=1, compiled=False)
console.show_document(document_of(result))
assert "<table" in result._repr_html_() and "altair" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)


def test_names_are_text_in_the_terminal(cli, tmp_path):
    path = tmp_path / "[red]\x1b[2J.csv"
    path.write_text("step,port\n0,[bold]x\n")
    outcome = cli("size", path, "--loss", 0, "--policy", "cs", "--report", f"{path}.html")
    assert outcome.out.count(r"[red]\x1b[2J.csv") == 3
    assert "\x1b" not in outcome.out


def test_labels_never_repeat():
    assert distinct(["a", "a (2)", "a", 1, "1"]) == ["a", "a (2)", "a (3)", "1", "1 (2)"]


def test_the_command_line_starts_without_the_chart_libraries():
    code = "import sys, pushout.cli.size; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"altair", b"numpy", b"vl_convert"} & set(loaded.split())


def test_the_script_is_kept_and_a_damaged_copy_is_not_used(tmp_path, monkeypatch):
    import vl_convert

    from pushout.report.html import page

    bundled = []
    monkeypatch.setenv("PUSHOUT_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(vl_convert, "javascript_bundle", lambda js: bundled.append(js) or "é\r\n1;")
    fresh = page._script.__wrapped__
    assert (fresh(), fresh(), len(bundled)) == ("é\r\n1;", "é\r\n1;", 1)
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:-1])
    assert (fresh(), len(bundled)) == ("é\r\n1;", 2)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("time_ns,dst,length\n0,a,900\n5,a,900\nTotal,,1800\n", ["a row of totals"]),
        (
            "src,dst,bytes,start_s,duration\n1,0,3000,0,\n2,0,4500,0,0.001\n",
            ["sent at full speed", "far too low"],
        ),
    ],
    ids=["packets", "flow records"],
)
def test_what_a_table_was_taken_for_is_told_in_the_terminal_the_json_and_the_page(
    cli, tmp_path, text, told
):
    (tmp_path / "t.csv").write_text(text)
    switch = ("--rate", "1Gbps", "--buffer", "2kB", "--policy", "cs")
    done = cli("compare", tmp_path / "t.csv", *switch, "--json", "--report", tmp_path / "r.html")
    page = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    for words, note in zip(told, done.json["notes"], strict=True):
        assert words in note and f"Note: {note}" in page and done.err.count(words) == 1
