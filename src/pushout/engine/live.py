"""The modules that `pushout-buffer/1` pickles name, at the places where they were then."""

import sys
from importlib import import_module

__path__: list[str] = []

for _name in ("books", "buffer", "engine", "following", "lqd", "ports", "sparse"):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"pushout.buffer.{_name}")
