"""Every option that describes traffic, a switch or a network, each declared once.

The command line's flags, Python's keywords and a study's keys are all made from these declarations.
Nothing here imports NumPy, so that `--help` is quick.
"""

from pushout.options.declaration import Needs, Option, Options
from pushout.options.input import InputOptions
from pushout.options.network import NetworkOptions
from pushout.options.switch import SwitchOptions

__all__ = [
    "GROUPS",
    "OPTIONS",
    "InputOptions",
    "Needs",
    "NetworkOptions",
    "Option",
    "SwitchOptions",
]

GROUPS: tuple[type[Options], ...] = (InputOptions, SwitchOptions, NetworkOptions)
OPTIONS = {key: declared for group in GROUPS for key, declared in group.declared().items()}
