"""Machine code kept on disk between runs.

Numba's own cache misses edits to callees in other files, wants to write beside the source, and
keeps an index on which two processes can race. Here one file, named by all that went into it and
written atomically, holds one compiled function.
"""

import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys

from pushout.runtime.errors import InputError
from pushout.runtime.files import cache_directory, keep
from pushout.runtime.fingerprint import fingerprint
from pushout.runtime.notes import warn
from pushout.runtime.version import VERSION


class DiskCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._names: dict[Any, list[str]] = {}

    def holds(self, signature: Any, context: Any) -> bool:
        return any(map(os.path.isfile, self._paths(signature, context.codegen())))

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = next(filter(os.path.isfile, self._paths(signature, context.codegen())), None)
        if path is None:
            return None
        try:
            rtsys.initialize(context)  # All that loaded code needs; the compiler can stay unloaded.
            return compiler.CompileResult._rebuild(context, *pickle.loads(path.read_bytes()))
        except Exception as error:
            warn(f"cannot read the compiled code in {path} ({error!r:.80}), so it is made again")
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path = self._paths(signature, result.codegen)[0]
        try:
            keep(path, serialize.dumps(result._reduce()))
        except (OSError, InputError):
            warn(
                f"cannot keep compiled code in {path.parent}, so every run compiles again; "
                "set PUSHOUT_CACHE_DIR to a directory that you can write"
            )

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        """Of the code for this processor, and of that for any with its instruction set."""
        if signature not in self._names:
            tools = VERSION, numba.__version__, sys.version, config.BOUNDSCHECK
            key, own = fingerprint(self.function, str(signature), tools), codegen.magic_tuple()
            self._names[signature] = [
                f"{self.function.__name__}-{fingerprint(key, processor)}.pickle"
                for processor in (own, (own[0], "generic", ""))
            ]
        return [cache_directory() / name for name in self._names[signature]]
