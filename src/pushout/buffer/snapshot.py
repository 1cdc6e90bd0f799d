"""An engine's state, to copy or to pickle.

It is poured into an engine that has just been started, and not rebuilt from nothing: copying would
part each array from its views, and a policy from a file has no module to be imported from.
"""

from typing import Any

import numpy as np

from pushout.runtime.errors import InputError
from pushout.runtime.native import Native

FORMAT = "pushout-buffer/2"

State = dict[str, dict[str, Any]]

# The parts that pushout-buffer/1 named otherwise. For its modules, see `runtime/moved.py`.
_RENAMED = {"engine.books": "engine.state", "engine.policy.lqd.books": "engine.policy.lqd.state"}


def upgraded(saved: dict[str, Any]) -> dict[str, Any]:
    """A pickled buffer's state in today's format."""
    if saved["format"] == "pushout-buffer/1":
        parts = {_RENAMED.get(path, path): part for path, part in saved["engine"].items()}
        return saved | {"engine": parts}
    if saved["format"] != FORMAT:
        raise InputError(f"this buffer was saved as {saved['format']}; upgrade pushout")
    return saved


def snapshot(engine: Native, fresh: Native) -> State:
    """The attributes of each part that `fresh` has too. A part made later is a value like any."""
    paths = _parts(fresh).keys()
    parts = {path: part for path, part in _parts(engine).items() if path in paths}
    known = set(map(id, parts.values()))
    return {
        path: {name: value for name, value in vars(part).items() if id(value) not in known}
        for path, part in parts.items()
    }


def restore(fresh: Native, state: State) -> None:
    parts = _parts(fresh)
    for path, saved in state.items():
        attributes = vars(parts[path])
        for name, value in saved.items():
            if not _alike(attributes.get(name), value):
                attributes[name] = value
            elif attributes[name].flags.writeable:  # The others are views, and follow.
                attributes[name][...] = value


def _parts(engine: Native) -> dict[str, Native]:
    """The objects that make it up, each under the shortest path of attributes that leads to it."""
    found = [("engine", engine)]
    for path, part in found:  # grows as it goes
        for name, value in vars(part).items():
            if isinstance(value, Native) and all(value is not other for _, other in found):
                found.append((f"{path}.{name}", value))
    return dict(found)


def _alike(one: Any, other: Any) -> bool:
    arrays = isinstance(one, np.ndarray) and isinstance(other, np.ndarray)
    return arrays and (one.shape, one.dtype) == (other.shape, other.dtype)
