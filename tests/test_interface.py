"""The public surface, which is a promise. Lines may be added to interface.txt, never taken away.

After adding to the surface on purpose, rewrite the file with UPDATE_INTERFACE=1.
"""

import inspect
import os
import re
from importlib import import_module
from itertools import takewhile
from pathlib import Path

import pytest

import pushout
from pushout.cli.app import build_command

PROMISED = Path(__file__).with_name("interface.txt")
SAMPLES = Path(__file__).with_name("samples")
MODULES = ("pushout", "pushout.adversary", "pushout.proof", "pushout.report")


def spelt(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return name
    bare = [each.replace(annotation=each.empty) for each in parameters]
    return f"{name}{inspect.Signature(bare)}"


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            # Results are made by the package, so their constructors are not promised.
            made_by_users = name in ("SlottedTrace", "PacketTrace", "Flood", "Flows", "Buffer")
            qualified = f"{module.__name__}.{name}"
            yield (
                spelt(qualified, value) if inspect.isfunction(value) or made_by_users else qualified
            )
    for hook in ("start", "admit", "victim", "changed", "reclaim"):
        yield spelt(f"pushout.Policy.{hook}", getattr(pushout.Policy, hook))
    for kind in (pushout.CongestionControl, pushout.RateControl):
        for hook in kind._hooks:
            yield spelt(f"pushout.{kind.__name__}.{hook}", getattr(kind, hook))
    for name in ("Switch", "Packet", "Ack", "Hop", "Buffer"):
        own = (each for each in vars(getattr(pushout, name)) if not each.startswith("_"))
        yield from (f"pushout.{name}.{each}" for each in own)
    for name, control in import_module("pushout.network.congestion").BUILT_IN.items():
        yield f"senders {name} {control().parameters}"
    yield from (f"setting {each}" for each in import_module("pushout.options").OPTIONS)


def flags(command, path="pushout"):
    for parameter in command.params:
        yield f"{path} {parameter.opts[0]}"
    for name, part in getattr(command, "commands", {}).items():
        yield from flags(part, f"{path} {name}")


def keys(value, path):
    if isinstance(value, dict):
        for key, part in value.items():
            yield f"{path}.{key}"
            if key not in ("details", "input", "parameters", "policy_parameters", "study", "point"):
                yield from keys(part, f"{path}.{key}")
    elif isinstance(value, list):
        for part in value:
            yield from keys(part, f"{path}[]")


def json_keys(cli):
    slotted = f"{SAMPLES / 'certificate-1.csv'}"
    network = (
        SAMPLES / "ns3/incast-8.csv",
        "--senders",
        "dctcp",
        "--rate",
        "1Gbps",
        "--policy",
        "lqd",
    )
    Path("study.toml").write_text(
        'workloads = ["onoff:steps=9"]\nbuffers = [8]\npolicies = ["lqd"]'
    )
    for name, *arguments in [
        ("generate", "websearch:duration=1ms", "--out", "timed.csv"),
        ("inspect", slotted),
        ("inspect", "timed.csv"),
        ("compare", "timed.csv", "--buffer", "9kB", "--load", 1, "--policy", "lqd"),
        ("demo",),
        ("bursts", "timed.csv", "--rate", "1Gbps", "--buffer", "9kB", "--policy", "lqd"),
        ("compare", *network, "--buffer", "99kB"),
        ("size", *network, "--slowdown", 99, "--seeds", 1),
        ("optimum", slotted, "--buffer", 3),
        ("verify", slotted, SAMPLES / "certificate-1.json"),
        ("size", slotted, "--loss", 0, "--policy", "dt"),
        ("sweep", "study.toml"),
        ("policies",),
        ("audit", slotted, "--buffer", 3, "--queue", "a"),
        ("bound", "--buffer", 8, "--ports", 2),
        ("adversary worst", "--ports", 2, "--buffer", 4),
        ("adversary family", "sawtooth", "--size", 5),
        ("adversary family", "cs", "--size", 4),
        ("adversary count", SAMPLES / "flood-1.json"),
        ("adversary family", "theorem", "--size", 5),
        ("adversary online", SAMPLES / "flood-1.json"),
        ("adversary play", "--size", 3, "--repeat", 1),
        ("adversary search trace", "--tries", 5),
        ("adversary search flood", "--tries", 5, "--period", 50, "--knots", 4),
    ]:
        document = cli(*name.split(), *arguments, "--json").json
        assert document["version"] == pushout.__version__
        yield from keys(document, f"json {name}: ")


def policy_parameters(cli):
    listing = cli("policies", "--json").json
    for policy in listing["policies"]:
        yield f"policy {policy['policy']} {policy['parameters']}"
    yield from (f"switch {preset['switch']}" for preset in listing["switches"])
    for workload in cli("generate", "--json").json["workloads"]:
        yield from (
            f"workload {workload['workload']} {each['name']}" for each in workload["parameters"]
        )


def parts(line):
    """A line's name, and then its parameters: a signature's, or a policy's."""
    name, *rest = re.split(r"[({]", line, maxsplit=1)
    return name, [part for part in "".join(rest)[:-1].split(", ") if part]


def extends(line, promised):
    """Whether every call that `promised` took is taken by `line`, with the same defaults."""
    (name, now), (promised_name, then) = parts(line), parts(promised)
    added = [part for part in now if part not in then]
    eased = [part.partition("=")[0] for part in added]  # was required, and has a default now
    by_place = list(takewhile(lambda part: part[0] not in "*'", then))
    return (
        name == promised_name
        and now[: len(by_place)] == by_place
        and all(part in now or part in eased for part in then)
        and all(re.search(r"=|^\*|^'", part) for part in added)
    )


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("f(a, b=1, *, c, d=2, **more)", True),
        ("f(a, b=1, *, c=None)", True),
        ("f(a, b=2, *, c)", False),
        ("f(a, x=0, b=1, *, c)", False),
        ("f(a, b=1, *, c, d)", False),
        ("f(a, b=1)", False),
        ("g(a, b=1, *, c)", False),
    ],
)
def test_a_signature_may_only_grow(line, kept):
    assert extends(line, "f(a, b=1, *, c)") == kept


def test_the_surface_is_the_promised_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = build_command()
    surface = sorted({*python_names(), *flags(command), *json_keys(cli), *policy_parameters(cli)})
    if os.environ.get("UPDATE_INTERFACE"):
        kept = PROMISED.read_text(encoding="utf-8").splitlines()
        PROMISED.write_text("\n".join(sorted({*kept, *surface})) + "\n", encoding="utf-8")
    promised = PROMISED.read_text(encoding="utf-8").splitlines()
    assert [line for line in surface if line not in promised] == []
    gone = [line for line in promised if line not in surface]
    assert [line for line in gone if not any(extends(now, line) for now in surface)] == []


def test_results_have_every_attribute_that_the_reference_lists():
    trace = pushout.SlottedTrace([0], [0], [3])
    timed = pushout.PacketTrace([0], [0], [3])
    comparison = pushout.compare(trace, ["lqd"], buffer=2, record=True)
    certificate = pushout.Certificate.of(comparison.optimum)
    flows, network = pushout.Flows([0], [1], [9], [0]), {"senders": "dctcp", "rate": "1Gbps"}
    completions = pushout.compare(flows, ["lqd"], buffer="9kB", **network)
    results = {
        "Completions": completions,
        "Completions[policy]": completions["lqd"],
        "SizeCurve": pushout.size(flows, ["lqd"], loss=0, seeds=1, **network),
        "SlottedTrace": trace,
        "PacketTrace": timed,
        "Comparison": comparison,
        "Run": comparison["lqd"],
        "Run.history": comparison["lqd"].history,
        "Optimum": comparison.optimum,
        "Certificate": certificate,
        "verify(...)": pushout.verify(trace, certificate),
    }
    page = (Path(__file__).parents[1] / "docs/reference/python.md").read_text(encoding="utf-8")
    for name, result in results.items():
        (row,) = [line for line in page.splitlines() if line.startswith(f"| `{name}` |")]
        listed = [word.partition("(")[0] for word in row.split("|")[2].split("`")[1::2]]
        assert listed and [word for word in listed if not hasattr(result, word)] == []


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError):
        pushout.simulation  # noqa: B018
