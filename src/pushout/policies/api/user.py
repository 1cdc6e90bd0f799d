"""Policies and congestion controls in users' own files."""

import hashlib
import linecache
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from pushout.policies.api.plugin import Plugin
from pushout.runtime.errors import InputError, suggest

P = TypeVar("P", bound=Plugin)


def load_plugin(kind: type[P], path: str, name: str) -> type[P]:
    """The class of that name in the file as it stands now; its only one of that kind if no name."""
    module = _load(path, kind._noun)
    found = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, kind)
        if value.__module__ == module.__name__ or key == name
    }
    if not found or (hasattr(module, name) and name not in found):
        lacks = f"{name} in {path} is not" if hasattr(module, name) else f"{path} does not define"
        raise InputError(f"{lacks} a subclass of {kind._base_names}")
    if not name and len(found) == 1:
        return found.popitem()[1]
    if name in found:
        return found[name]
    for key, each in found.items():
        if name.lower() in (key.lower(), each.name.lower()):
            return each
    if not name:
        example = f"{path}:{next(iter(found))}"
        raise InputError(f"{path} has more than one {kind._noun}; name one, as in {example}")
    raise InputError(f"{path} has no {kind._noun} called {name}; {suggest(name, found)}")


def _load(path: str, noun: str) -> ModuleType:
    """Runs the source itself: cached bytecode can miss an edit made within the same second."""
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the {noun} file {path}: {error.strerror}") from error
    name = f"pushout_policy_{hashlib.sha256(source).hexdigest()[:16]}"
    if getattr(sys.modules.get(name), "__file__", None) == path:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    linecache.checkcache(path)
    sys.path.insert(0, folder := str(Path(path).resolve().parent))  # It may import its neighbours.
    try:
        exec(compile(decoded(source), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        if isinstance(error, SyntaxError) and error.filename == path:
            raise InputError(f"{path}, line {error.lineno or 1}: {error.msg}") from error
        frames = traceback.extract_tb(error.__traceback__)
        line = next((frame.lineno for frame in reversed(frames) if frame.filename == path), 1)
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}, line {line}: {kind}{error}") from error
    finally:
        sys.path.remove(folder)
    return module


def decoded(source: bytes) -> bytes | str:
    """Python reads UTF-8 and declared encodings itself, but not the UTF-16 that Windows writes."""
    return source.decode("utf-16") if source[:2] in (b"\xff\xfe", b"\xfe\xff") else source
