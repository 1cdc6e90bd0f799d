"""Slotted tables, packet tables and flow tables."""

from collections.abc import Iterable
from itertools import chain

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.readers.numbers import quoted
from pushout.readers.tables.builder import TraceBuilder
from pushout.readers.tables.fields import Builder
from pushout.readers.tables.flow_builder import FlowBuilder
from pushout.readers.tables.flow_plan import lists_flows
from pushout.readers.tables.layout import take_sample
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.plain import PlainReader
from pushout.readers.tables.sample import Sample
from pushout.readers.text import Text
from pushout.runtime.notes import warn


def read_table(text: Text, options: TableOptions) -> Trace | Flows:
    sample, blocks = take_sample(text, options), text.blocks()
    below_header = sample.skipped_lines + 1, next(blocks)[1].split(b"\n", sample.skipped_lines)[-1]
    builder = builder_for(sample, options)
    result = read_rows(builder, chain([below_header], blocks), small=text.small)
    words = chain(result.names or (), result.controls if isinstance(result, Flows) else ())
    if text.guessed and (word := next((w for w in map(str, words) if not w.isascii()), None)):
        warn(
            f"{text.name} is not in UTF-8, and is read as Windows-1252; "
            f"if {quoted(word)} looks wrong, save it as UTF-8"
        )
    return result


def builder_for(sample: Sample, options: TableOptions) -> Builder:
    return (FlowBuilder if lists_flows(sample, options) else TraceBuilder)(sample, options)


def read_rows(
    builder: Builder, blocks: Iterable[tuple[int, bytes]], *, small: bool
) -> Trace | Flows:
    plain = PlainReader(builder)
    if small:  # Loading compiled code takes longer than reading a small table without it.
        plain.feed(blocks)
    else:
        from pushout.readers.tables.bulk import BulkReader

        BulkReader(plain).feed(blocks)
    return plain.finish()
