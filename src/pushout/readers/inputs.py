"""A file, a pipe or standard input, compressed or not, as one pass over its bytes."""

import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO, Any, cast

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
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "lz4": rb"\x04\x22\x4d\x18",
}


def compression_of(head: bytes) -> str | None:
    return next((name for name, magic in _COMPRESSIONS.items() if re.match(magic, head)), None)


def _unpacker(compression: str) -> tuple[Any, type[Exception]]:
    """The module that opens it, and what that raises for damage, besides OSError."""
    if compression == "gzip":
        return import_module("gzip"), import_module("zlib").error
    if compression == "bzip2":
        return import_module("bz2"), OSError
    if compression == "lz4":
        return import_module("lz4.frame"), RuntimeError
    if compression == "xz":
        return (lzma := import_module("lzma")), lzma.LZMAError
    zstd = import_module(f"{'compression' if sys.version_info >= (3, 14) else 'backports'}.zstd")
    return zstd, zstd.ZstdError


class Input:
    """`head` holds the first bytes, by which to tell the format; `chunks` gives all, once."""

    def __init__(self, name: str, stream: IO[bytes], advance: Advance, size: int | None) -> None:
        self.name, self._size = name, size
        self.cut_off = False  # Whether the compressed stream ended early.
        self._stream, self._advance = stream, advance
        self._consumed = self._produced = 0
        self._unpacked: io.BufferedIOBase | None = None
        self.head = self._next(HEAD_BYTES)
        self.compression = compression_of(self.head)
        if self.compression:
            module, self._damage = _unpacker(self.compression)
            self._put_back = io.BytesIO(self.head)
            self._unpacked = module.open(self, "rb")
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
        """The decompressor reads the compressed bytes here, from the very first."""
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

    def _unpack(self, size: int) -> bytes:
        assert self._unpacked
        try:
            data = b"" if self.cut_off else self._unpacked.read1(size)
        except EOFError:
            self.cut_off = True
            return b""
        except (OSError, self._damage) as error:
            raise InputError(
                f"{self.name} is a damaged {self.compression} file ({error})"
            ) from error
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
