"""The list of commands."""

from importlib import import_module
from typing import Annotated, Any

import typer

from pushout.cli.options import with_groups
from pushout.runtime.version import VERSION

# In the order of --help. Each is a module here, holding a function or a Typer of the same name.
GROUPS = {
    "Start": ("demo", "policies", "generate"),
    "Find why a port drops": ("inspect", "bursts", "size", "tune"),
    "Compare policies": ("compare", "sweep", "train", "optimum", "verify"),
    "Explore the bounds": ("bound", "audit", "adversary"),
    "Set up": ("compile",),
}
COMMANDS = {name: group for group, names in GROUPS.items() for name in names}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pushout {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Which packets a shared-buffer switch loses, what that costs, and how well any could do."""


def build_command(first_argument: str = "") -> Any:
    """All commands, or for a quicker start only the one that is about to run."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        command = getattr(import_module(f"pushout.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=COMMANDS[name])
        else:
            app.command(name, rich_help_panel=COMMANDS[name])(with_groups(command))
    return _with_bare_flags(typer.main.get_command(app))


def _with_bare_flags(command: Any) -> Any:
    """A flag takes no value, though some versions of Typer show `--help <bool>`."""
    for parameter in command.get_params(typer.Context(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for part in getattr(command, "commands", {}).values():
        _with_bare_flags(part)
    return command
