"""Typed tables: Parquet files, JSON lines, and Polars or pandas frames."""

import io
import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.options.input import FILE_KINDS, TABLE_KINDS
from pushout.readers.growing import check_size
from pushout.readers.inputs import Input
from pushout.readers.numbers import quoted
from pushout.readers.tables import builder_for, read_rows
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.sample import Sample
from pushout.readers.text import Text
from pushout.runtime.errors import InputError
from pushout.runtime.progress import Advance, task

_BATCH_ROWS = 2**16
_FEW_ROWS = 10_000
_SAMPLE_ROWS = 1000
_LONG_NUMBER = re.compile(rb'": ?(\d{7,}\.\d{7,})(?=\s*[,}])')
# Comments, the fence of a copy from Markdown, and the line that tshark writes before each packet.
_NO_ROW = re.compile(rb'^(?: *(?:#|//|```)|\{"index":\{"_index").*', re.MULTILINE)
_WRAPPER = re.compile(r"^(layers|flow)\.")  # of tshark and of Suricata


@contextmanager
def scanned(source: Any) -> Iterator[tuple[pl.LazyFrame, Sample]]:
    """`source` is a Parquet file, a text of JSON lines, or a data frame."""
    if not isinstance(source, Input | Text):
        is_polars = isinstance(source, pl.DataFrame | pl.LazyFrame)
        frame = (source if is_polars else _from_pandas(source)).lazy()
        yield frame, _sample(frame, "the frame", "frame")
        return
    format, shown = ("json", "JSON") if isinstance(source, Text) else ("parquet", "Parquet")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.abspath(source.name)
        if isinstance(source, Text) or source.compression or not os.path.isfile(path):
            with open(path := os.path.join(folder, "table"), "wb") as copy:  # Polars reads twice.
                copy.writelines(_exact(source) if isinstance(source, Text) else source.chunks())
        try:
            if isinstance(source, Text):
                frame = _flat(pl.scan_ndjson(path, infer_schema_length=None))
            else:
                frame = pl.scan_parquet(path, glob=False, hive_partitioning=False)
            yield frame, _sample(frame, source.name, format)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = str(error).partition("\n")[0]
            if isinstance(source, Text):
                _check_objects(source, path)
            raise InputError(
                f"{source.name} is a damaged or cut-off {shown} file ({cause:.120})"
            ) from None


def _check_objects(text: Text, copy: str) -> None:
    """Polars does not say which line it cannot read."""
    with open(copy, "rb") as lines:
        for number, line in enumerate(lines, 1):
            try:
                json.loads(line.strip() or "{}")
            except (ValueError, RecursionError):
                cause = f"{quoted(line.decode().strip())} is damaged or cut-off JSON"
                raise text.error(number, cause) from None


def _exact(text: Text) -> Iterator[bytes]:
    """JSON lines in UTF-8, with quotes round the numbers that a float would cut short."""
    for _, block in text.blocks():
        yield _LONG_NUMBER.sub(rb'":"\1"', _NO_ROW.sub(b"", block))


def _flat(frame: pl.LazyFrame) -> pl.LazyFrame:
    """An object's members become columns. Of several values, the first is the outer header's."""
    while structs := [name for name, kind in frame.collect_schema().items() if kind == pl.Struct]:
        prefixed = [pl.col(name).name.prefix_fields(f"{name}.") for name in structs]
        frame = frame.with_columns(prefixed).unnest(structs)
    frame = frame.with_columns(pl.selectors.list().list.first())
    short = {name: _WRAPPER.sub("", name) for name in frame.collect_schema()}
    return frame.rename({name: to for name, to in short.items() if to not in short})


def _sample(frame: pl.LazyFrame, name: str, format: str) -> Sample:
    schema = frame.collect_schema()
    if len(schema) > limits.MAX_COLUMNS:
        raise InputError(f"{name} is past the limit of {limits.MAX_COLUMNS:,} columns")
    texts = (cell.cast(pl.String).fill_null("").str.strip_chars() for cell in _all_cells(frame))
    start = [list(row) for row in frame.head(_SAMPLE_ROWS).select(texts).collect().iter_rows()]
    if not start:
        raise InputError(f"{name} has no rows")
    clocks = (pl.Datetime, pl.Duration)
    units = {index: "ns" for index, kind in enumerate(schema.dtypes()) if kind in clocks}
    header = [name.strip() for name in schema]
    return Sample(name, len(schema), header, start, units=units, format=format)


def read_frame(frame: pl.LazyFrame, sample: Sample, options: TableOptions) -> Trace | Flows:
    name, rows = sample.name, frame.select(pl.len()).collect().item()
    if options.kind in FILE_KINDS:
        raise sample.error(
            f"is a table, and {options.kind} is a kind of text file; "
            f"choose --kind from {', '.join(TABLE_KINDS)}"
        )
    check_size(name, rows, 0)
    builder = builder_for(sample, options)
    used = {column for field in builder.fields for column in field.columns}
    cells = [
        c if i in used else pl.lit(None).alias(str(i)) for i, c in enumerate(_all_cells(frame))
    ]
    with task(f"Converting {os.path.basename(name)}", total=rows) as advance:
        blocks = _as_blocks(frame.select(cells), advance)
        return read_rows(builder, blocks, small=rows <= _FEW_ROWS)


def _as_blocks(frame: pl.LazyFrame, advance: Advance) -> Iterator[tuple[int, bytes]]:
    """The rows as lines of CSV, so that one set of rules reads every kind of table."""
    first = 1
    for batch in frame.collect_batches(chunk_size=_BATCH_ROWS):
        batch.write_csv(text := io.BytesIO(), include_header=False, quote_style="non_numeric")
        yield first, text.getvalue()
        first += batch.height
        advance(batch.height)


def _all_cells(frame: pl.LazyFrame) -> list[pl.Expr]:
    kinds = frame.collect_schema().dtypes()
    return [_cells(index, kind).alias(str(index)) for index, kind in enumerate(kinds)]


def _cells(index: int, kind: pl.DataType) -> pl.Expr:
    """A column as numbers or as text of one line."""
    column = pl.nth(index)
    if kind == pl.Datetime:
        return column.dt.epoch("ns")
    if kind == pl.Duration:
        return column.dt.total_nanoseconds()
    if kind == pl.Time:
        return column.dt.to_string("%H:%M:%S%.9f")
    if kind.is_nested() or kind in (pl.Object, pl.Binary):
        return pl.when(column.is_not_null()).then(pl.lit("#VALUE!"))
    if kind.is_numeric():
        return column
    return column.cast(pl.String).str.replace_all("\n", " ", literal=True)


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, since Polars' own conversion needs PyArrow."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.dtype.kind in "Mm" and frame.index.name is None:
        frame = frame.reset_index(names="time", allow_duplicates=True)
    columns: dict[str, pl.Series] = {}
    for name, column in frame.items():
        label = str(name)
        while label in columns:  # pandas allows a name twice, and Polars does not.
            label += " "
        if column.dtype.kind in "Mm":
            values = pl.Series(column.to_numpy(dtype=f"{column.dtype.kind}8[ns]"))
        elif column.dtype.kind in "iuf" and not column.hasnans:
            values = pl.Series(column.to_numpy())
        else:
            text = column.astype(object).astype(str).where(column.notna(), "")
            values = pl.Series(text.tolist(), dtype=pl.String)
        columns[label] = values
    return pl.DataFrame(columns)
