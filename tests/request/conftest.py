import pytest

import pushout

FLOWS = "src,dst,bytes,start_us\n" + "".join(f"{host},0,60000,0\n" for host in (1, 2, 3))
MARKED = "frame.time_relative,ip.dst,frame.len,ip.dsfield.dscp\n" + "".join(
    f"0.00{row},10.0.0.{row % 2},1514,{46 * (row % 3 == 0)}\n" for row in range(9)
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with a small file of each kind."""
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "flows.csv": FLOWS,
        "marked.csv": MARKED,
        "steps.csv": "step,port,count\n0,a,9\n0,b,9\n3,a,4\n",
        "ports.csv": "prefix,port,remark\n10.0.0.0/8,rack,all\n",
        "classes.csv": "dscp,class\nEF,0\n*,1\n",
        "sizes.csv": "0,0\n10000,60\n100000,100\n",
    }.items():
        (tmp_path / name).write_text(text)
    pushout.write_trace(pushout.generate("websearch:ports=6,duration=1ms"), "capture.pcap")
    return tmp_path
