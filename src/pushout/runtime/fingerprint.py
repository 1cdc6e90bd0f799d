"""A digest of code and of everything that it refers to, so that no edit meets a stale cache."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from enum import Enum, EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_STANDARD_LIBRARY = os.path.dirname(os.__file__)
_CONSTANTS = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype)


def _package(value: object) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return str(name).partition(".")[0]


def is_library(value: object) -> bool:
    """Whether a module, or a thing defined in one, is part of Python, NumPy or Numba."""
    package = _package(value)
    if package in sys.stdlib_module_names:  # A user's file may have such a name too.
        path = getattr(sys.modules.get(package), "__file__", None)
        return path is None or path.startswith(_STANDARD_LIBRARY)
    return package in ("numpy", "numba", "llvmlite")


def is_user_code(value: object) -> bool:
    """Whether it is a user's: neither a library's nor ours."""
    return _package(value) != "pushout" and not is_library(value)


def fingerprint(*values: object) -> str:
    """Follows functions and classes into their globals, in whatever file, up to the libraries."""
    return _Walk(lambda value: not is_library(value)).digest(values)


def user_code_fingerprint(value: object) -> str:
    """A digest of users' code alone, which can change as the process runs. It is quick."""
    return _Walk(is_user_code).digest(value)


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that the code, or code nested in it, mentions."""
    nested = (names_in(part) for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for names in nested for name in names)]


class _Walk:
    def __init__(self, enters: Callable[[object], bool]) -> None:
        self.enters = enters
        self.seen: dict[int, object] = {}

    def digest(self, value: object) -> str:
        text = "\0".join(self.describe(value))
        return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:24]

    def describe(self, value: Any) -> Iterator[str]:
        if isinstance(value, _CONSTANTS):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, tuple | list):
            yield f"({len(value)}{getattr(value, '_fields', '')}"
            for item in value:
                yield from self.describe(item)
        elif isinstance(value, frozenset):
            yield from sorted(map(repr, value))
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, CodeType):
            yield from self.describe(
                [value.co_code, value.co_names, value.co_varnames, value.co_consts]
            )
        else:
            name = getattr(value, "__qualname__", type(value).__name__)
            yield f"{getattr(value, '__module__', None)}.{name}"
            wraps = isinstance(value, staticmethod | property)
            if id(value) not in self.seen and (wraps or self.enters(value)):
                self.seen[id(value)] = value
                yield from self.describe(self.parts(value))

    def parts(self, value: Any) -> list[object]:
        if isinstance(value, FunctionType):
            form = getattr(value, "compiled_form", None)
            return [value.__code__, value.__defaults__, form, self.mentioned(value)]
        if isinstance(value, EnumType):
            return list(value.__members__.items())
        if isinstance(value, Enum):
            return [value.name, value.value]
        if isinstance(value, type):
            members = [item for item in vars(value).items() if not item[0].startswith("__")]
            return [value.__bases__, members]
        if isinstance(value, property):
            return [value.fget]
        return [getattr(value, "__wrapped__", None)]

    def mentioned(self, function: FunctionType) -> list[object]:
        names = names_in(function.__code__)
        found = [function.__globals__[name] for name in names if name in function.__globals__]
        found += [cell.cell_contents for cell in function.__closure__ or ()]
        opened = set()
        for value in found:  # grows as it goes: `package.module.CONSTANT`
            if isinstance(value, ModuleType) and value not in opened and self.enters(value):
                opened.add(value)
                found += [vars(value)[name] for name in names if name in vars(value)]
        return found
