import io
import lzma
import shlex
import warnings
from concurrent.futures import Executor, Future
from pathlib import Path

import pytest
from oracles.flows import listed

from pushout.model.flows import Flows
from pushout.readers import read, tables
from pushout.readers.tables import bulk
from pushout.runtime.errors import InputError

read_rows = tables.read_rows


class _AtOnce(Executor):
    """For a few lines, threads cost more than the scan. `test_large_tables.py` has real ones."""

    def submit(self, function, *arguments):
        done = Future()
        done.set_result(function(*arguments))
        return done


def _compiled_in_short_blocks(builder, blocks, *, small):
    def pieces():
        for first, block in blocks:
            lines = block.split(b"\n")[:-1]
            for start in range(0, len(lines), 3):
                yield first + start, b"\n".join([*lines[start : start + 3], b""])

    return read_rows(builder, pieces(), small=False)


def _outcome(reader, content, options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            trace = reader(io.BytesIO(content), **options)
        except InputError as error:
            return error, str(error), []
    if isinstance(trace, Flows):
        content = listed(trace)
    elif hasattr(trace, "step"):
        content = [column.tolist() for column in (trace.step, trace.port, trace.count)]
    else:
        content = [column.tolist() for column in (trace.time, trace.destination, trace.length)]
    facts = content, trace.names, trace.source
    return trace, facts, [note.message for note in notes]


@pytest.fixture
def table(monkeypatch):
    """Reads text by the plain path and by the compiled one, which must agree, even on errors."""

    def read_both(content, reader=read, **options):
        content = content if isinstance(content, bytes) else content.encode()
        result, facts, notes = _outcome(reader, content, options)
        with monkeypatch.context() as patch:
            patch.setattr(tables, "read_rows", _compiled_in_short_blocks)
            patch.setattr(bulk, "ThreadPoolExecutor", lambda threads: _AtOnce())
            _, compiled_facts, compiled_notes = _outcome(reader, content, options)
        assert compiled_facts == facts
        assert list(map(str, compiled_notes)) == list(map(str, notes))
        if isinstance(result, InputError):
            raise result
        for note in notes:
            warnings.warn(note, stacklevel=1)
        return result

    return read_both


@pytest.fixture(scope="session")
def cases(tmp_path_factory):
    """A folder with the made-up files of tests/samples/cases. The larger ones are kept packed."""
    folder = tmp_path_factory.mktemp("cases")
    for path in (Path(__file__).parents[1] / "samples" / "cases").iterdir():
        content = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
        (folder / path.name.removesuffix(".xz")).write_bytes(content)
    return folder


@pytest.fixture
def case(cli, cases, monkeypatch):
    """Runs a command line among those files."""
    monkeypatch.chdir(cases)
    return lambda command: cli(*shlex.split(command))
