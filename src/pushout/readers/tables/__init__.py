"""Slotted tables, packet tables and flow tables."""

from collections.abc import Iterable
from itertools import chain

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.readers.tables.builder import TraceBuilder
from pushout.readers.tables.fields import Builder
from pushout.readers.tables.flow_builder import FlowBuilder
from pushout.readers.tables.flow_plan import lists_flows
from pushout.readers.tables.layout import find_layout
from pushout.readers.tables.numbers import quoted
from pushout.readers.tables.options import Options
from pushout.readers.tables.plain import PlainReader
from pushout.readers.tables.sample import Sample
from pushout.readers.text import Text
from pushout.runtime.notes import warn


def read_table(text: Text, options: Options) -> Trace | Flows:
    separator, skipped_lines, sample = find_layout(text, options)
    plain = PlainReader(builder_for(sample, options, "table", "line"), separator)
    blocks = text.blocks()
    below_header = skipped_lines + 1, next(blocks)[1].split(b"\n", skipped_lines)[-1]
    result = read_rows(plain, chain([below_header], blocks), small=text.small)
    if text.guessed:
        _doubt_names(text.name, result)
    return result


def _doubt_names(name: str, result: Trace | Flows) -> None:
    words = chain(result.names or (), result.controls if isinstance(result, Flows) else ())
    if doubtful := next((word for word in map(str, words) if not word.isascii()), None):
        warn(
            f"{name} is not in UTF-8, and is read as Windows-1252; "
            f"if {quoted(doubtful)} looks wrong, save it as UTF-8"
        )


def builder_for(sample: Sample, options: Options, format: str, place: str) -> Builder:
    kind = FlowBuilder if lists_flows(sample, options) else TraceBuilder
    return kind(sample, options, format, place)


def read_rows(
    plain: PlainReader, blocks: Iterable[tuple[int, bytes]], *, small: bool
) -> Trace | Flows:
    if small:  # Loading compiled code takes longer than reading a small table without it.
        plain.feed(blocks)
    else:
        from pushout.readers.tables.bulk import BulkReader

        BulkReader(plain).feed(blocks)
    return plain.finish()
