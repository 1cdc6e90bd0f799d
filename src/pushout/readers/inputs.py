"""A file, a pipe or standard input, compressed or not, as one pass over its bytes."""

import gzip
import io
import os
import re
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from typing import IO, cast

from pushout.model import limits
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike
from pushout.runtime.progress import Advance, task

HEAD_BYTES = 2**18
CHUNK_BYTES = 2**20

Origin = PathLike | IO[bytes]

_COMPRESSIONS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "lz4": rb"\x04\x22\x4d\x18",
}
_SKIPPABLE = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18(....)", re.DOTALL)  # in zstd and lz4 alike
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
# The module of each, its decompressor for one stream, and what that raises besides OSError.
_DECOMPRESSORS = {
    "bzip2": ("bz2", "BZ2Decompressor", ""),
    "xz": ("lzma", "LZMADecompressor", "LZMAError"),
    "zstd": (_ZSTD, "ZstdDecompressor", "ZstdError"),
    "lz4": ("lz4.frame", "LZ4FrameDecompressor", ""),
}


def compression_of(head: bytes) -> str | None:
    at = 0
    while frame := _SKIPPABLE.match(head, at):
        at = frame.end() + int.from_bytes(frame[1], "little")
    found = (name for name, magic in _COMPRESSIONS.items() if re.match(magic, head[at : at + 16]))
    return next(found, "zstd" if at else None)


class Input:
    """`head` holds the first bytes, by which to tell the format; `chunks` gives all, once."""

    def __init__(self, name: str, stream: IO[bytes], advance: Advance, size: int | None) -> None:
        self.name, self._size = name, size
        self.cut_off = False  # Whether the compressed stream ended early.
        self._stream, self._advance = stream, advance
        self._consumed = self._produced = 0
        self._unpacked: Iterator[bytes] | None = None
        self._rest = b""  # what was unpacked and not yet asked for
        self.head = self._next(HEAD_BYTES)
        self.compression = compression_of(self.head)
        if self.compression:
            self._put_back = io.BytesIO(self.head)
            self._unpacked = self._streams(self.compression)
            self.head = self._next(HEAD_BYTES)

    @property
    def small(self) -> bool:
        """Whether the head is all there is."""
        return len(self.head) < HEAD_BYTES

    @property
    def share_read(self) -> float | None:
        """It is None for a pipe, whose size is unknown."""
        return self._consumed / self._size if self._size else None

    def chunks(self) -> Iterator[bytes]:
        yield self.head
        while not self.small and (chunk := self._next(CHUNK_BYTES)):
            yield chunk

    def read(self, size: int) -> bytes:
        """The compressed bytes, from the very first."""
        return self._put_back.read(size) or self._take(size)

    def _next(self, size: int) -> bytes:
        read = self._unpack if self._unpacked else self._take
        parts = []
        while size and (part := read(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)

    def _take(self, size: int) -> bytes:
        try:
            data = self._stream.read(size)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror or error}") from error
        if isinstance(data, str):  # a stream opened in text mode
            data = data.encode(errors="replace")
        self._consumed += len(data)
        self._advance(len(data))
        return data

    def _streams(self, compression: str) -> Iterator[bytes]:
        """Python's own readers of xz and bzip2 stop in silence at padding or a damaged stream."""
        damage: type[Exception] = zlib.error
        try:
            if compression == "gzip":
                with gzip.open(cast(IO[bytes], self)) as members:
                    yield from iter(partial(members.read1, CHUNK_BYTES), b"")
                return
            module, kind, error = _DECOMPRESSORS[compression]
            damage, data = getattr(import_module(module), error, RuntimeError), b""
            while data or (data := self.read(HEAD_BYTES)):
                if not (data := data.lstrip(b"\0")):  # Zeros may pad the end of a stream.
                    continue
                if len(data) > 16 and not compression_of(data):
                    raise OSError("what follows a stream begins no other")
                stream = getattr(import_module(module), kind)()
                while not stream.eof:
                    if stream.needs_input and not (data := data or self.read(HEAD_BYTES)):
                        raise EOFError
                    yield stream.decompress(data, CHUNK_BYTES)
                    data = b""
                data = stream.unused_data or b""
        except EOFError:
            self.cut_off = True
        except (OSError, damage) as error:
            raise InputError(f"{self.name} is a damaged {compression} file ({error})") from error

    def _unpack(self, size: int) -> bytes:
        assert self._unpacked
        data = self._rest or next(filter(None, self._unpacked), b"")
        data, self._rest = data[:size], data[size:]
        self._produced += len(data)
        if self._produced > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * self._consumed):
            raise InputError(
                f"{self.name} expands past the limit of {limits.MAX_EXPANSION} times its "
                "compressed size; if that is intended, unpack it first"
            )
        return data


@contextmanager
def open_input(origin: Origin) -> Iterator[Input]:
    """Opens a path, `-` for standard input, or a file object, which is left open."""
    with ExitStack() as stack:
        size = None
        if not isinstance(origin, str | os.PathLike):
            name, stream = str(getattr(origin, "name", "the stream")), origin
        elif os.fspath(origin) == "-":
            name, stream = "standard input", _standard_input()
        else:
            name = os.fspath(origin)
            stream = stack.enter_context(_open(name))
            status = os.fstat(stream.fileno())
            size = status.st_size if stat.S_ISREG(status.st_mode) else None
        advance = stack.enter_context(task(f"Reading {os.path.basename(name)}", total=size))
        yield Input(name, stream, advance, size)


def _standard_input() -> IO[bytes]:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError('"-" stands for standard input, but nothing is piped in')
    return cast(IO[bytes], getattr(sys.stdin, "buffer", sys.stdin))


def _open(path: str) -> IO[bytes]:
    if os.path.isdir(path):
        raise InputError(f"{path} is a directory; name a file in it")
    try:
        return open(path, "rb")
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path:.200}: {reason}") from error
