"""Standard streams that survive a closed pipe, a full disk and a narrow encoding."""

import codecs
import errno
import io
import os
import sys
from typing import Any

from pushout.runtime.errors import InputError

_IN_ASCII = {"≤": "<=", "≥": ">=", "µ": "u", "×": "x", "∞": "inf", "→": "->", "−": "-", "–": "-"}
_IN_ASCII |= {"←": "<-", "✗": "x", "\u00a0": " "}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(each, ascii(each)[1:-1]) for each in letters), error.end


class _Output(io.FileIO):
    """After a failure it drops what it is given. If a reader has left, files still get written."""

    broken = False

    def write(self, data: Any, /) -> int:
        try:
            return len(data) if self.broken else super().write(data)
        except OSError as error:
            self.broken = True
            if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                return len(data)
            raise InputError(f"cannot write to standard output: {error.strerror}") from error


def harden_streams() -> None:
    codecs.register_error("spell_out", _spell_out)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: SIM115 - It stays open.
        if name == "stdout" and not stream.isatty():
            raw = _Output(os.dup(stream.fileno()), "w")
            stream = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, line_buffering=True)
        stream.reconfigure(errors="spell_out")
        setattr(sys, name, stream)
