"""Whole commands against importing Numba, with an empty cache and with a full one."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pushout
from benchmarks.harness import Figure, best_time, best_times

SENDERS = "--senders dctcp --rate 10Gbps --buffer 400KiB"
README_TRAFFIC = "websearch:ports=8,duration=500us,incast=1MB,interval=250us"
SMALL = {
    "`demo`": "demo",
    "`generate`, the README's": f"generate {README_TRAFFIC} --out capture.pcap",
    "`size`, the README's": "size capture.pcap --rate 10Gbps --ports 8 --loss 1% --policy dt",
    "`tune`, the README's": "tune capture.pcap --switch examples/config_db.json",
    "`bursts` on 10,000 packets": "bursts 10000.pcap --rate 10Gbps --ports 8",
    "`size` on 10,000 packets": "size 10000.pcap --rate 10Gbps --ports 8 --loss 1% --policy dt",
    "`compare` with RDMA, the README's": (
        "compare alltoall:bytes=64kB --senders dcqcn --topology fat-tree:k=4 "
        "--rate 100Gbps --delay 1us --buffer 256kB"
    ),
    "`compare` with senders, the README's": (
        f"compare examples/queries.csv {SENDERS} --policy lqd --policy dt:alpha=best --seeds 5"
    ),
    "`bound`": "bound",
    "`audit`": "audit examples/proof/staircase.csv --buffer 16 --proof improved",
}
LARGE = {
    "a capture of 500,000 packets": "compare 500000.pcap --rate 10Gbps --buffer 1MB",
    "senders for 100 ms": f"compare websearch:duration=100ms {SENDERS} --policy lqd --policy dt",
}


def write_capture(folder, packets):
    whole = pushout.generate("websearch:ports=8,duration=200ms,incast=1MB")
    columns = (each[:packets] for each in (whole.time, whole.destination, whole.length))
    assert len(whole) >= packets
    pushout.write_trace(pushout.PacketTrace(*columns), folder / f"{packets}.pcap")


def measure():
    compileall.compile_dir(Path(pushout.__file__).parent, quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(Path(__file__).parents[1] / "examples", folder / "examples")
        for packets in (10_000, 500_000):
            write_capture(folder, packets)

        def python(*arguments):
            environment = os.environ | {"PUSHOUT_CACHE_DIR": f"{scratch}/cache"}
            environment.pop("PUSHOUT_COMPILE", None)
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=scratch, env=environment, check=True, capture_output=True)

        def again(line):
            python("-m", "pushout", *line.split())

        def first(line):
            shutil.rmtree(folder / "cache", ignore_errors=True)
            again(line)

        def over_numba(name, job, at_most):
            own, numba = best_times([job, partial(python, "-c", "import numba")])
            detail = f"{own:.2f} s against {numba:.2f} s"
            return Figure(
                f"{name}, over `import numba`", own / numba, at_most=at_most, detail=detail
            )

        for name, line in SMALL.items():
            yield over_numba(f"First {name}", partial(first, line), at_most=8)
        for name, line in LARGE.items():
            yield Figure(f"First `compare` of {name}", best_time(partial(first, line), 1), "s")
        python("-m", "pushout", "generate", "onoff:packets=1000", "--out", "small.csv")
        warm = partial(again, "compare small.csv --buffer 64")
        yield over_numba("Warm `compare` of a small table", warm, at_most=2.5)
