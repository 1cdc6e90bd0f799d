import pytest

from pushout.runtime.errors import InputError
from pushout.study import sweep
from pushout.study.sweeps import workers
from pushout.study.sweeps.plan import make_plan

SLOTTED = 'workloads = ["onoff"]\nbuffers = [8]\n'
TIMED = 'workloads = ["websearch"]\nbuffers = ["1MiB"]\n'
TABLE = 'traces = ["t.csv"]\nbuffers = ["1MiB"]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SLOTTED + 'format = "pushout-study/2"', "key format: .*reads pushout-study/1"),
        (SLOTTED + "polices = 1", "key polices: .*did you mean policies"),
        (SLOTTED + "Buffers = 1", "key buffers: it is given twice"),
        (SLOTTED + "rate = 1", "key rate: .*did you mean switch.rate"),
        (SLOTTED + "[switch]\nseeds = 3", "key switch.seeds: .*belongs at the top"),
        (SLOTTED + "[switch]\nprots = 3", "key switch.prots: .*did you mean ports"),
        (SLOTTED + 'switch = "trident3"', "key switch: expected a table"),
        (SLOTTED + 'policies = ["lqd", "dt:alpha=-1"]', "key policies: alpha of dt"),
        (SLOTTED + 'policies = ["gone.py:P"]', "key policies: cannot read"),
        (SLOTTED + 'policies = ["lqd", "all"]', "key policies: lqd is listed twice"),
        (SLOTTED + "policies = []", "key policies: it is empty"),
        (SLOTTED + "seeds = 0", "key seeds: the number of seeds"),
        (SLOTTED + "seeds = [1, -1]", "key seeds: .*negative"),
        (SLOTTED + "seeds = true", "key seeds"),
        (SLOTTED + "seeds = 1000000", "5,000,000 runs, past the limit"),
        (SLOTTED + "loads = [0.5, 0.5]", "key loads: 0.5 is listed twice"),
        (SLOTTED + "loads = [[0.5]]", "key loads: found a list"),
        (SLOTTED + "loads = [0.5, nan]", "key loads: onoff: load"),
        (SLOTTED + "loads = [0.5, 9]", "key workloads: .*raise fanin"),
        (SLOTTED + "[workload]\nbursts = 3", "key workload.bursts: .*did you mean burst"),
        (SLOTTED + '[switch]\nrate = "1Gbps"', "key switch.rate: .*does not apply"),
        (SLOTTED + '[input]\nstart = "1s"', "key input: .*has none"),
        ('workloads = "onoff:load=1"\nloads = 2', "key loads: onoff:load=1 sets load too"),
        ('workloads = "onoff"\nbuffers = [8, "1MiB"]', "key buffers: .*bare number"),
        ('workloads = "onoff"', "key buffers: no buffer size"),
        ('workloads = "websearch"\nbuffers = 4096', "key buffers: .*no unit"),
        (TIMED + '[switch]\nmodel = ["packet", "sloted"]', "key switch.model: .*mean slotted"),
        (TIMED + "[switch]\ncell = [64, 0]", "key switch.cell"),
        (TIMED + "[switch]\nrate = 10", "key switch.rate: .*no unit"),
        (TIMED + '[switch]\nport_map = "gone"', "key switch.port_map: .*does not exist"),
        (TABLE, "key switch.rate: .*or loads"),
        (TABLE + 'loads = 1\n[switch]\nrate = "1Gbps"', "either switch.rate or loads"),
        (TABLE + 'loads = 1\n[input]\ntime_unit = "days"', "key input.time_unit"),
        (TABLE + 'loads = 1\n[input]\nstart = "3 weeks"', "key input.start"),
        ('traces = ["t.csv", "gone.csv"]\nbuffers = 8', "key traces: gone.csv does not exist"),
        ("buffers = 8", "no traffic"),
        ("\n\nbuffers = [1MiB]", r"line 3(.|\n)*straight quotes"),
        ('traces = "C:\\data\\t.csv"', "single quotes"),
        ("seeds = " + "9" * 5000, "too long"),
        ("seeds = " + "[" * 5000, "too deep"),
        ("# padding\n" * 200_000, "larger than the limit"),
        ("", "is empty"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_reported_with_its_key_before_any_work(folder, monkeypatch, text, message):
    monkeypatch.delattr(workers.Threads, "load")
    (folder / "t.csv").write_text("time,destination,length\n0,a,100\n1,b,100\n")
    (folder / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        sweep("s.toml", out="r.csv")
    assert str(caught.value).startswith("s.toml")
    assert sorted(path.name for path in folder.iterdir()) == ["s.toml", "t.csv"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_people_save_it(folder, encoding):
    text = (
        'Title = "Größe"\n\nWORKLOADS = " onoff "\nbuffers = ["8", 16.0]\n[Workload]\nFanin\xa0= 2'
    )
    (folder / "s.toml").write_text(text, encoding=encoding, newline="\r\n")
    plan = make_plan("s.toml")
    assert plan.study["title"] == ["Größe"]
    assert [float(case.request.switch.buffer) for case in plan.cases] == [8, 16]
    assert plan.cases[0].columns["workload_fanin"] == 2


def test_files_are_found_beside_the_study(folder, capped, monkeypatch):
    (folder / "t.csv").write_text("step,port,count\n0,0,9\n")
    (folder / "s.toml").write_text('traces = "t.csv"\npolicies = "policy.py:extra=1"\nbuffers = 8')
    monkeypatch.chdir(folder.parent)
    (row,) = sweep(folder / "s.toml").rows
    assert (row["policy"], row["policy_extra"], row["delivered"]) == ("policy.py:extra=1", 1, 4)
