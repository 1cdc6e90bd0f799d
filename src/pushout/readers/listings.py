"""Everything but a capture: text, Parquet and data frames, whose rows are packets or flows."""

from typing import Any

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.options.input import FILE_KINDS, PACKETS, SLOTTED, TABLE_KINDS
from pushout.readers.events import refuse_event_log
from pushout.readers.flows.kinds import recognise
from pushout.readers.inputs import Input
from pushout.readers.signatures import binary_format
from pushout.readers.tables import flow_plan, read_table
from pushout.readers.tables.layout import find_layout
from pushout.readers.tables.options import Options
from pushout.readers.text import Text
from pushout.runtime.errors import InputError


def is_frame(source: object) -> bool:
    return any(
        kind.__name__ in ("DataFrame", "LazyFrame")
        and kind.__module__.partition(".")[0] in ("polars", "pandas")
        for kind in type(source).__mro__
    )


def from_frame(frame: Any, options: Options) -> Trace | Flows:
    from pushout.readers.tables.frames import read_frame

    _refuse_text_kinds("the frame", options)
    return read_frame(frame, options)


def from_parquet(source: Input, options: Options) -> Trace | Flows:
    from pushout.readers.tables.frames import read_parquet

    _refuse_text_kinds(source.name, options)
    return read_parquet(source, options)


def from_text(source: Input, options: Options) -> Trace | Flows:
    text = Text(source)
    if kind := _flow_file_kind(text, options):
        from pushout.readers.flows.files import read_flow_file

        return read_flow_file(text, kind, options)
    if not options.kind:
        refuse_event_log(text)
    return read_table(text, options)


def lists_flows(source: Input, options: Options) -> bool:
    """Whether a file would be read as flows, as told from its start alone."""
    if format := binary_format(source.head):
        if format != "parquet":
            return False
        from pushout.readers.tables.frames import sample_parquet

        return flow_plan.lists_flows(sample_parquet(source), options)
    if _flow_file_kind(text := Text(source), options):
        return True
    return flow_plan.lists_flows(find_layout(text, options).sample, options)


def _flow_file_kind(text: Text, options: Options) -> str | None:
    if options.kind in FILE_KINDS:
        return options.kind
    return None if options.columns or options.kind in (PACKETS, SLOTTED) else recognise(text.head)


def _refuse_text_kinds(name: str, options: Options) -> None:
    if options.kind in FILE_KINDS:
        raise InputError(
            f"{name} is a table, and {options.kind} is a kind of text file; "
            f"choose --kind from {', '.join(TABLE_KINDS)}"
        )
