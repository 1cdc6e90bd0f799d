"""The study of examples/push_out/, with far less traffic."""

import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[3] / "examples" / "push_out" / "draw_map.py"


def test_a_small_copy_is_drawn(tmp_path, capsys):
    names = runpy.run_path(str(SCRIPT))["main"].__globals__
    workload = "websearch:ports=8,duration=1ms,fanin=35,interval=200us"
    names["STUDY"] |= {"workloads": [workload], "senders": ["dctcp"], "buffers": ["128KiB"]}
    names["STUDY"] |= {"loads": [0.2], "seeds": 2, "workload": {"incast": "256KiB"}}
    names |= {"PHASE_NS": 1_000_000, "TRAINING_ROUNDS": 1, "FIGURES": ["drops"]}
    names["PHASES"] |= {"busy": "load=0.1,incast=64KiB"}
    names["main"](tmp_path / "map.svg")
    assert "drops of cs over lqd, where clear, in 2 settings" in capsys.readouterr().out
    assert (tmp_path / "map.svg").read_text().count(">α ") == 2
