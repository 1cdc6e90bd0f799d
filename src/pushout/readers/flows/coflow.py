"""The coflow benchmark: shuffles, in which each reducer fetches equal shares from all mappers."""

from array import array

import numpy as np

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.traces import Source
from pushout.options.input import COFLOW
from pushout.readers.flows.rows import Row, as_columns, declared_rows
from pushout.readers.tables.options import TableOptions
from pushout.readers.text import Text

_MEGABYTE = 2**20  # as the benchmark's simulator, CoflowSim, reads it
_LAYOUT = "id, arrival, the number of mappers, each mapper, the number of reducers, each rack:MB"


def parse(text: Text, options: TableOptions) -> Flows:
    flows = array("q")
    for row in declared_rows(text, "coflows", 2, "the numbers of ports and of coflows"):
        mappers, reducers = _parties(row)
        if len(flows) // 5 + len(mappers) * len(reducers) > limits.MAX_FLOWS:
            raise row.error(f"the file is past the limit of {limits.MAX_FLOWS:,} flows")
        senders = np.array([row.whole(mapper, "mapper") for mapper in mappers])
        racks, sizes = np.array([_reducer(row, reducer) for reducer in reducers]).T
        # Mappers begin with different reducers, or all would strike each reducer in step.
        mapper = np.arange(len(senders))[:, None]
        reducer = (np.arange(len(racks)) + mapper * len(racks) // len(senders)) % len(racks)
        shares = (sizes[reducer] + mapper) // len(senders)  # They add up exactly.
        arrival = row.time(row.fields[1], "arrival", options.time_unit or "ms")
        columns = senders[mapper], racks[reducer], shares, arrival, row.whole(row.fields[0], "id")
        flows.frombytes(np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.int64).tobytes())
    return Flows(**as_columns(flows, "size", "start", "query"), source=Source(text.name, COFLOW))


def _parties(row: Row) -> tuple[list[str], list[str]]:
    rest, parties = row.fields[2:], []
    for what in ("mappers", "reducers"):
        if not rest:
            raise row.error(f"the line ends before its {what}; expected {_LAYOUT}")
        count = row.whole(rest[0], f"the number of {what}", 1)
        parties.append(rest[1 : count + 1])
        rest = rest[count + 1 :]
    row.expect(4 + len(parties[0]) + count, _LAYOUT)
    return parties[0], parties[1]


def _reducer(row: Row, field: str) -> tuple[int, int]:
    rack, colon, size = field.partition(":")
    if not colon:
        raise row.error(f'a reducer is "{field:.40}"; expected rack:megabytes, such as 65:1.0')
    megabytes = row.decimal(size, "a reducer's size in MB", limits.MAX_FLOW_BYTES // _MEGABYTE)
    return row.whole(rack, "reducer"), round(megabytes * _MEGABYTE)
