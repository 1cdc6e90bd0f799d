"""The compiled scan against the plain path, which the `table` fixture compares, and at size."""

import random
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

from pushout.readers import read
from pushout.runtime.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")


def spelt_number(draw):
    """Runs of 0 and 9, and a last 5, are where rounding goes wrong."""

    def digits(least, most):
        alphabet = draw.choice(["0123456789", "09", "0", "9"])
        return "".join(draw.choices(alphabet, k=draw.randint(least, most)))

    fraction = draw.choice(["", f".{digits(0, 22)}", f".{digits(0, 22)}5"])
    return digits(1, 10) + fraction + draw.choice(["", f"e{draw.randint(-19, 19):+03}"])


@pytest.mark.parametrize("unit", ["s", "us", "ns", "ps", "step"])
def test_both_paths_agree_on_numbers(table, unit):
    header = "step,port,count" if unit == "step" else f"time ({unit}),dst,len"
    draw, results = random.Random(unit), 0
    for _ in range(100):
        with suppress(InputError):
            table(f"{header}\n0,a,1\n{spelt_number(draw)},a,1\n")
            results += 1
    assert results > 20


@pytest.mark.parametrize("separator", ",;\t ")
def test_both_paths_agree_on_damaged_lines(table, separator):
    draw, results = random.Random(separator), 0
    junk = [*'"" ,;\t\n#.-:e|0é\xa0', separator, '""', "Total", "\x1f", "x" * 300]
    for _ in range(300):
        clock = draw.choice(["0.25", "12:00:01.5", "2024-01-01T12:00:01Z"])
        cells = {"time": clock, "ip.dst": "10.0.0.1", "ipv6.dst": "", "len": "60", "info": '"a"'}
        order = draw.sample(sorted(cells), 5)
        lines = [separator.join(cells[name] or "-" for name in order) + "\n"] * 3
        body = list("".join(lines))
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(body))
            body[at : at + draw.choice([0, 0, 1, 8])] = [draw.choice(junk)]
        with suppress(InputError):
            table(separator.join(order) + "\n" + "".join(lines + body))
            results += 1
    assert 30 < results < 270


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_of_several_blocks(tmp_path, encoding):
    draw = np.random.default_rng(1).integers
    time = 1_700_000_000 * 10**9 + np.cumsum(draw(0, 2000, 90_000))
    host, length = draw(0, 6000, len(time)), draw(60, 1515, len(time))
    lines = [
        f"{t // 10**9}.{t % 10**9:09},hôte{h},{n}\r\n"
        for t, h, n in zip(time.tolist(), host.tolist(), length.tolist(), strict=True)
    ]
    lines[50_000] += "# a pause\r\n"
    path = tmp_path / "large.csv"
    path.write_bytes("".join(["time,dst,len\r\n", *lines]).encode(encoding))
    trace = read(path)
    assert (trace.time.tolist(), trace.length.tolist()) == (time.tolist(), length.tolist())
    assert [trace.names[i] for i in trace.destination] == [f"hôte{h}" for h in host]

    lines[80_000] = "1700000001,a,-1\r\n"
    path.write_bytes("".join(["time,dst,len\r\n", *lines]).encode(encoding))
    with pytest.raises(InputError, match="line 80003: len"):
        read(path)


def test_a_small_table_needs_neither_polars_nor_numba():
    code = "import sys, pushout.readers as r; print(len(r.read('-')), *sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], input=b"step,port\n0,1\n")
    rows, *modules = printed.decode().split()
    assert rows == "1"
    assert not {"polars", "numba", "pandas"} & set(modules)
