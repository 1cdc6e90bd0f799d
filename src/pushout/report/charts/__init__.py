"""The charts. Altair is slow to import, so each module here loads when it is first used."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pushout.report.charts import (
        bars,
        bursts,
        curves,
        network,
        pauses,
        ports,
        sweeps,
        time,
        title,
        tuning,
    )

__all__ = [
    "bars",
    "bursts",
    "curves",
    "network",
    "pauses",
    "ports",
    "sweeps",
    "time",
    "title",
    "tuning",
]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(name)
    return import_module(f"{__name__}.{name}")
