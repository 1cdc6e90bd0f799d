"""Text in any encoding and with any line ends, as numbered lines."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

import numpy as np

from pushout.model import limits
from pushout.readers.inputs import Input, Origin, open_input
from pushout.readers.signatures import refuse_foreign
from pushout.runtime.errors import InputError

_HEAD_LINES = 2000
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, as its mark starts like that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Bytes that are not UTF-8 are read as Windows-1252, one character each. Whatever the true code
# page, digits and separators survive and different names stay different.
_LEGACY = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


class Text:
    """`head` holds the first lines that are not blank, stripped; `lines` gives all, once."""

    def __init__(self, source: Input) -> None:
        self.name, self.small = source.name, source.small
        self._source = source
        self.guessed = False  # whether any bytes so far were read as Windows-1252
        self.encoding = _encoding(source.head)
        refuse_foreign(source.name, source.head)
        start = source.head.decode(self.encoding, "ignore")
        if len(_CONTROL.findall(start[:4096])) > len(start[:4096]) // 20:
            raise InputError(f"{self.name} holds binary data of a kind that pushout does not read")
        self._blocks = self._split()
        self._first = next(self._blocks, (1, b""))
        self.numbered_head = list(islice(self._lines_of(*self._first), _HEAD_LINES))
        self.head = [line.strip() for _, line in self.numbered_head]
        if self.small and not self.head:
            raise InputError(f"{self.name} is empty")

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Every line that is not blank, without its line end, and its number from 1."""
        for number, block in self.blocks():
            yield from self._lines_of(number, block)

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Whole lines in UTF-8, each ended by a line feed, and the number of the first."""
        yield self._first
        yield from self._blocks

    def _lines_of(self, first: int, block: bytes) -> Iterator[tuple[int, str]]:
        last = first
        for number, line in enumerate(block.decode().split("\n"), first):
            if line and not line.isspace():
                last = number
                yield number, line
            elif number - last > limits.MAX_IDLE_LINES:
                raise self.error(last, f"over {limits.MAX_IDLE_LINES:,} empty lines follow")

    def _split(self) -> Iterator[tuple[int, bytes]]:
        number, rest = 1, b""
        for chunk in self._chunks():
            # A carriage return at the very end may be half of a line end.
            cut = chunk.rfind(b"\n") + 1 or chunk[:-2].rstrip(b"\r").rfind(b"\r") + 1
            if cut:
                block, rest = self._in_utf8(_tidy(rest + memoryview(chunk)[:cut])), chunk[cut:]
                self._check_lengths(number, block)
                yield number, block
                number += _count_lines(block)
            else:
                rest += chunk
            self._check_lengths(number, rest)

    def _in_utf8(self, block: bytes) -> bytes:
        if block.isascii():
            return block
        block = block.replace(codecs.BOM_UTF8, b"")  # files that were joined have several
        try:
            block.decode()
        except UnicodeDecodeError:
            self.guessed = True
            text = block.decode(errors="surrogateescape")
            return re.sub("[\udc80-\udcff]+", lambda bad: bad[0].translate(_LEGACY), text).encode()
        return block

    def _chunks(self) -> Iterator[bytes]:
        """Bytes in which ASCII is ASCII, ending in a line feed."""
        decode = codecs.getincrementaldecoder(self.encoding)("replace").decode
        chunks = self._source.chunks()
        if self.encoding != "utf-8":
            chunks = (decode(chunk).encode() for chunk in chunks)
        chunk = next(chunks)
        if self.small and not self._source.cut_off:
            yield chunk.rstrip(b"\x1a") + b"\n"
            return
        yield chunk
        for chunk in chunks:
            yield chunk
        if self._source.cut_off:
            kind = self._source.compression
            raise InputError(f"{self.name} is cut off: its {kind} stream ends early")
        if not chunk.endswith(b"\n"):
            yield b"\n"

    def _check_lengths(self, number: int, block: bytes) -> None:
        start = 0
        while len(block) - start > limits.MAX_LINE_BYTES:
            end = block.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
            if end < 0:
                raise self.error(
                    number + block.count(b"\n", 0, start),
                    f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes",
                )
            start = end + 1


@contextmanager
def open_text(origin: Origin) -> Iterator[Text]:
    """Opens a path, `-` for standard input, or a file object; compressed or not."""
    with open_input(origin) as source:
        yield Text(source)


def _count_lines(block: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2], head[1:400:2]  # without a mark, ASCII in UTF-16 is half zeros
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return "utf-8"


def _tidy(block: bytes) -> bytes:
    if b"\r" in block:  # Python's csv module on Windows ends lines with \r\r\n.
        block = block.replace(b"\r\n", b"\n")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x1b" in block:  # colours, in text copied from a terminal
        block = re.sub(rb"\x1b\[[\d;]*m", b"", block)
    return block
