"""A large table: the compiled scan reads what it can, and the plain path decides all else."""

import math
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int64s
from pushout.readers.numbers import CellError, Number
from pushout.readers.scanning import Bytes
from pushout.readers.tables import scan
from pushout.readers.tables.fields import Field
from pushout.readers.tables.plain import PlainReader
from pushout.readers.tables.stamps import Stamps
from pushout.runtime.threads import cores

_AHEAD = 8  # blocks
_CELLS = 4  # more than any field has
_MOST_SPELLINGS = 2**23
_USUAL_SPELLING = 32  # bytes
_LONGEST_SPELLING = _CELLS * scan.LONGEST_CELL

Stop = tuple[int, int, int, int, int]


class _Block(NamedTuple):
    first_line: int
    text: bytes
    scratch: scan.Scratch


class BulkReader:
    """Threads scan the next blocks as far as they can, while this one adds rows in order."""

    _known: scan.Spellings
    _entries: int

    def __init__(self, plain: PlainReader) -> None:
        self._plain, self._fields = plain, plain.builder.fields
        self._table = np.array([_describe(field) for field in self._fields])
        self._ahead: deque[tuple[_Block, Future[Stop]]] = deque()
        self._forget(2**12)

    def feed(self, blocks: Iterable[tuple[int, bytes]]) -> None:
        """Reads blocks of whole lines, each with the number of its first."""
        self._scan(self._block(1, b""), 0)  # Compile here, where Ctrl-C can stop it.
        with ThreadPoolExecutor(min(cores(), _AHEAD)) as pool:
            for number, text in blocks:
                block = self._block(number, text)
                self._ahead.append((block, pool.submit(self._scan, block, 0)))
                if len(self._ahead) > _AHEAD:
                    self._finish(*self._ahead.popleft())
            while self._ahead:
                self._finish(*self._ahead.popleft())

    def _block(self, number: int, text: bytes) -> _Block:
        # Padded, so that two threads never write to one cache line.
        cells = np.empty((self._plain.width + 8, 2), dtype=np.int64)[:-8]
        spelling = np.empty(_LONGEST_SPELLING, dtype=np.uint8)
        values = np.empty((len(self._fields), len(text) // 8 + 1), dtype=np.int64)
        return _Block(number, text, scan.Scratch(cells, spelling, values))

    def _scan(self, block: _Block, at: int) -> Stop:
        plain, data = self._plain, np.frombuffer(block.text, np.uint8)
        shape = ord(plain.separator), plain.least_width, self._table
        return scan.scan(data, at, *shape, self._known, block.scratch)

    def _finish(self, block: _Block, head_start: Future[Stop]) -> None:
        plain, (number, text, scratch) = self._plain, block
        _, at, rows, _, _ = head_start.result()
        if plain.open:  # The block began inside quotes, which its thread could not know.
            at = rows = 0
        number += self._add(number, scratch.values[:, :rows])
        if at < len(text):  # No thread may look up a spelling while we add one.
            wait([future for _, future in self._ahead])
        while at < len(text):
            if not plain.open:
                why, at, rows, slot, size = self._scan(block, at)
                number += self._add(number, scratch.values[:, :rows])
                if why == scan.DONE or (
                    why == scan.UNKNOWN and self._learn(scratch.spelling[:size], slot)
                ):
                    continue
            end = text.index(b"\n", at)
            plain.read_line(number, text[at:end].decode())
            at, number = end + 1, number + 1

    def _add(self, number: int, values: Int64s) -> int:
        if rows := values.shape[1]:
            self._plain.builder.add_columns(number, values)
        return int(rows)

    def _learn(self, spelling: Bytes, slot: int) -> bool:
        """Asks the field's own parser what the spelling that stopped the scan means."""
        parser, text = self._fields[spelling[0]].parser, spelling[1:].tobytes().decode().strip(" ")
        if '"' in text:
            return False
        try:
            value = parser.minute(text) if isinstance(parser, Stamps) else parser.value(text)
        except CellError:
            return False
        slots, start, values, pool = self._known
        entry, self._entries = self._entries, self._entries + 1
        start[entry + 1] = end = start[entry] + len(spelling)
        pool[start[entry] : end], values[entry], slots[slot] = spelling, value, entry
        if self._entries == len(values) or end > _USUAL_SPELLING * len(values):
            self._forget(min(16 * len(values), _MOST_SPELLINGS))
        return True

    def _forget(self, room: int) -> None:
        self._entries = 0
        self._known = scan.Spellings(
            np.full(2 * room, -1, dtype=np.int32),
            np.zeros(room + 1, dtype=np.int64),
            np.empty(room, dtype=np.int64),
            np.empty(_USUAL_SPELLING * room + _LONGEST_SPELLING, dtype=np.uint8),
        )


def _describe(field: Field) -> list[int]:
    """The field's row in the scan's table."""
    parser = field.parser
    row = [scan.STAMP if isinstance(parser, Stamps) else scan.NAME, -1, 0, 0, 0]
    if isinstance(parser, Number) and math.log10(parser.scale) % 1 == 0:
        kind = scan.ROUNDED if parser.rounds else scan.WHOLE
        mark = ord(parser.mark if parser.mark and not parser.bare else "\n")
        row = [kind, mark, round(math.log10(parser.scale)), parser.least, parser.most]
    return [*row, ord(field.joint), *field.columns, *[-1] * (_CELLS - len(field.columns))]
