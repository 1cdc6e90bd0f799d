"""Everything but a capture: text, Parquet and data frames, whose rows are packets or flows."""

from typing import Any

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.options.input import COFLOW, FILE_KINDS, FLOWS, HTSIM
from pushout.readers.cells import is_comment, is_rule
from pushout.readers.events import refuse_event_log
from pushout.readers.flows import cdf, coflow, hpcc, htsim
from pushout.readers.flows.kinds import CDF, recognise
from pushout.readers.inputs import Input
from pushout.readers.signatures import binary_format
from pushout.readers.tables import flow_plan, read_table
from pushout.readers.tables.layout import take_sample
from pushout.readers.tables.options import TableOptions
from pushout.readers.text import Text


def is_frame(source: object) -> bool:
    return any(
        kind.__name__ in ("DataFrame", "LazyFrame")
        and kind.__module__.partition(".")[0] in ("polars", "pandas")
        for kind in type(source).__mro__
    )


def _as_text(source: Any) -> tuple[Any, bool]:
    """The source, as text if it is any, and whether it is a table that Polars reads."""
    if not isinstance(source, Input) or binary_format(source.head):
        return source, True
    text = Text(source)
    first = next((line for line in text.head if not (is_comment(line) or is_rule(line))), "")
    return text, first.startswith("{") and first.endswith("}")


def read_listing(source: Any, options: TableOptions) -> Trace | Flows:
    """`source` is an input or a data frame."""
    text, typed = _as_text(source)
    if typed:
        from pushout.readers.tables.frames import read_frame, scanned

        with scanned(text) as (frame, sample):
            return read_frame(frame, sample, options)
    kind = _flow_file_kind(text, options)
    if kind == CDF:
        raise cdf.not_a_trace(text)
    if kind:
        return {HTSIM: htsim.parse, COFLOW: coflow.parse}.get(kind, hpcc.parse)(text, options)
    if not options.kind:
        refuse_event_log(text)
    return read_table(text, options)


def lists_flows(source: Input, options: TableOptions) -> bool:
    """Whether a file would be read as flows, as told from its start alone."""
    if binary_format(source.head) not in (None, "parquet"):
        return False
    text, typed = _as_text(source)
    if typed:
        from pushout.readers.tables.frames import scanned

        with scanned(text) as (_, sample):
            return flow_plan.lists_flows(sample, options)
    if _flow_file_kind(text, options):
        return True
    return flow_plan.lists_flows(take_sample(text, options), options)


def _flow_file_kind(text: Text, options: TableOptions) -> str | None:
    if options.kind in FILE_KINDS:
        return options.kind
    return None if options.columns or options.kind not in (None, FLOWS) else recognise(text.head)
