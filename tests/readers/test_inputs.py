import bz2
import gzip
import io
import lzma
import os
import random
import subprocess
import sys
import zipfile
from importlib import import_module

import lz4.frame
import pytest
from oracles import captures as made

from pushout.model import limits
from pushout.readers import inputs, read
from pushout.readers.text import open_text
from pushout.runtime.errors import InputError

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

TABLE = b"step,port\n0,1\n0,2\n1,3\n"
CAPTURE = made.pcap([(0, made.frame(f"10.0.0.{host}"), 60) for host in range(3)])


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, TABLE)
    return content.getvalue()


@pytest.mark.parametrize(
    "content", [TABLE, CAPTURE, gzip.compress(CAPTURE)], ids=lambda content: content[:2].hex()
)
def test_standard_input(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    trace = read("-")
    assert (trace.packets, trace.source.name) == (3, "standard input")


@pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")
@pytest.mark.parametrize("module", [gzip, bz2, lzma, lz4.frame, zstd], ids=lambda m: m.__name__)
def test_compressed_files_whole_joined_cut_off_and_damaged(module):
    for content in (TABLE, CAPTURE):
        joined = module.compress(content[:12]) + module.compress(content[12:])
        assert read(io.BytesIO(module.compress(content))).packets == 3
        assert read(io.BytesIO(joined)).packets == 3
    with pytest.raises(InputError, match=r"cut off|is empty"):
        read(io.BytesIO(module.compress(TABLE)[:-9]))
    packed, draw, refused = module.compress(CAPTURE), random.Random(4), 0
    for _ in range(150):
        mutant = bytearray(packed)
        mutant[draw.randrange(len(mutant))] = draw.randrange(256)
        try:
            assert len(read(io.BytesIO(mutant))) <= 3
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("module", [gzip, bz2, lzma, lz4.frame, zstd], ids=lambda m: m.__name__)
def test_no_stream_is_lost_in_silence(module):
    first, second = module.compress(CAPTURE[:24]), module.compress(CAPTURE[24:])
    assert len(read(io.BytesIO(first + bytes(8) + second + bytes(4)))) == 3
    for rest in (b"?" + second[1:], second[:4] + b"\xff" * 6 + second[10:-1] + b"?", b"junk" * 9):
        with pytest.raises(InputError, match="damaged"):
            read(io.BytesIO(module.compress(CAPTURE) + rest))


@pytest.mark.parametrize("module", [lz4.frame, zstd], ids=lambda m: m.__name__)
def test_a_skippable_frame_may_come_first(module):
    assert len(read(io.BytesIO(b"\x50\x2a\x4d\x18\3\0\0\0abc" + module.compress(CAPTURE)))) == 3


def test_a_stream_in_text_mode():
    assert read(io.StringIO(TABLE.decode())).packets == 3


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lines_do_not_depend_on_where_chunks_end(monkeypatch, end, encoding):
    content = end.join(["één", "", "twee €", "drie"]).encode(encoding)
    for size in range(4, 12):
        monkeypatch.setattr(inputs, "HEAD_BYTES", size)
        monkeypatch.setattr(inputs, "CHUNK_BYTES", size - 3)
        with open_text(io.BytesIO(content)) as text:
            lines = list(text.lines())
        assert lines == [(1, "één"), (3, "twee €"), (4, "drie")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n\n", "is empty"),
        (gzip.compress(b""), "is empty"),
        (b"# nothing yet\n", "nothing but comments"),
        (b"Dear reader,\nthis is a letter.\n", "is no capture, flow file or table"),
        (random.Random(1).randbytes(5000), "binary data"),
        (bytes(5000), "binary data"),
        (zipped("xl/workbook.xml"), "save the sheet as CSV"),
        (zipped("a.csv"), "zip archive"),
        (gzip.compress(lzma.compress(TABLE)), "compressed twice"),
        (b"\x7fver\0\0", "OmniPeek capture; convert it with: editcap"),
        (b"\x0c\xa5\1\0" + bytes(60), "nfdump -r IN -o csv"),
        (b"version 3\nrun General-0\n", "OMNeT++"),
        (gzip.compress(TABLE)[:-12], "cut off"),
        (gzip.compress(TABLE)[:-8] + bytes(8), "damaged gzip"),
        (b"\x89PNG\r\n\x1a\n", "picture"),
        (b'{\n  "step": [1, 2]\n}', "not JSON lines"),
        (b'{"step": 1, "port": 2}\n{"step": ', "cut-off JSON"),
        (b"12:00:00.1 IP 10.0.0.1.22 > 10.0.0.2.80: Flags [S]\n", "tcpdump's printout"),
        (b"<!DOCTYPE html>\n", "web page"),
        (b"step,port" + b",x" * limits.MAX_COLUMNS + b"\n", "limit of 10,000 columns"),
        (b"0 0\n1000 0.5\n9000 1\n", "flow-size distribution"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_get_their_own_message(cli, tmp_path, content, cause):
    (path := tmp_path / "trace").write_bytes(content)
    outcome = cli("inspect", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert str(path) in outcome.err
    assert cause in outcome.err


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match="is a directory"):
        read(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        read(tmp_path / "absent.pcap")


@pytest.mark.parametrize("content", [TABLE, CAPTURE], ids=lambda content: content[:2].hex())
@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_PORTS"])
def test_limits_on_packets_and_ports(monkeypatch, content, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="past the limit of 2 "):
        read(io.BytesIO(content))


ENDLESS = r"""
import gzip, io, resource, sys
from pushout.readers import read
from pushout.runtime.errors import InputError

class Endless:
    def __init__(self, start, part):
        self.current, self.part = io.BytesIO(start), part

    def read(self, size):
        if not (data := self.current.read(size)):
            self.current = io.BytesIO(self.part)
        return data or self.current.read(size)

resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
table = b"step,port\n0,1\n"
record = bytes(8) + (2**23).to_bytes(4, "little") * 2 + bytes(2**23)
for start, part in [
    (table, b"1" * 4096),
    (table, b"\n" * 4096),
    (table + b'1,"', b"a\n" * 2048),
    (gzip.compress(sys.stdin.buffer.read()), gzip.compress(record)),
]:
    try:
        read(Endless(start, part))
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on memory and time")
def test_endless_input_is_refused_within_a_cap_on_memory_and_time():
    threads = {"OPENBLAS_NUM_THREADS": "1"}  # Each would count against the cap.
    command = [sys.executable, "-c", ENDLESS]
    printed = subprocess.check_output(command, input=CAPTURE, env=os.environ | threads)
    causes = ["longer than the limit", "empty lines", "never closes", "expands past the limit"]
    for message, cause in zip(printed.decode().splitlines(), causes, strict=True):
        assert cause in message
