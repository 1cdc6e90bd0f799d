"""Modules that have moved, and that the pickles of earlier releases still name."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "pushout.engine.live": ("pushout.buffer", ["buffer", "ports", "sparse"]),
    "pushout.policies": ("pushout.policies.api", ["base", "predictor", "ranking", "switch"]),
}


def alias_moved_modules(old_package: str) -> None:
    """A package calls this as it loads, which is just before pickle looks for its modules."""
    package, names = _MOVED[old_package]
    for name in names:
        alias = sys.modules[f"{old_package}.{name}"] = ModuleType(f"{old_package}.{name}")
        for key, value in vars(import_module(f"{package}.{name}")).items():
            if isinstance(value, type):
                setattr(alias, "Memory" if key == "BufferState" else key, value)
