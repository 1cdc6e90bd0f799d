"""The flags that commands share. Most are made from the declarations in `pushout.options`."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from pushout.options import GROUPS, OPTIONS, InputOptions, Needs, NetworkOptions, SwitchOptions

if TYPE_CHECKING:
    from pushout.request import Request

JsonFlag = Annotated[bool, Option("--json", help="Print one JSON document.")]
SeedOption = Annotated[int, Option(min=0, metavar="N", help="Seeds all randomness.")]
PoliciesOption = Annotated[
    list[str] | None,
    Option(
        "--policy",
        metavar="POLICY",
        help="Such as lqd, dt:alpha=0.5, my_policy.py:name, or all. Repeat for several.",
        show_default=False,
    ),
]

INPUT = tuple(InputOptions.declared())
SWITCH = tuple(key for key in SwitchOptions.declared() if key != "buffer")
NETWORK = tuple(NetworkOptions.declared())

_TRACE_HELP = "A capture, table, flow file or workload, or several captures; - is standard input."
_PANELS = {InputOptions: "Input", SwitchOptions: "Switch", NetworkOptions: "Senders"}


@dataclasses.dataclass(frozen=True)
class Given:
    """The traffic and the options on a command line, as written. None means not given.

    A command takes those that it names, as in `given: Annotated[Given, *INPUT, "rate"]`.
    """

    trace: str | list[str]  # a list only if there are several
    options: dict[str, Any]

    def resolve(self, **defaults: Any) -> "Request":
        from pushout.request import resolve

        given = {key: value for key, value in self.options.items() if value is not None}
        return resolve(self.trace, defaults | given)

    def input(self) -> dict[str, Any]:
        """How the traffic was read, as JSON has it."""
        written = {key: self.options[key] for key in (*INPUT, "rate")}
        packet_size = InputOptions.parse(self.options).packet_size
        return {"trace": self.trace, **written, "packet_size": packet_size}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with `Given` and each dataclass spread into its flags."""
    own = inspect.signature(command).parameters
    groups = {name: group for name in own if (group := _group(own[name].annotation))}
    spread = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (groups[name][1] if name in groups else [own[name]])
    ]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        gathered = {
            name: gather(**{each.name: values.pop(each.name) for each in parameters})
            for name, (gather, parameters) in groups.items()
        }
        command(**gathered, **values)

    run.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return run


def _group(annotation: Any) -> tuple[Callable[..., Any], list[inspect.Parameter]] | None:
    """What gathers a parameter's value, and the flags that it is gathered from."""
    if getattr(annotation, "__origin__", None) is Given:
        return _given, _declared_flags(annotation.__metadata__)
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        return annotation, list(inspect.signature(annotation).parameters.values())
    return None


def _given(trace: list[str], **options: Any) -> Given:
    return Given(trace[0] if len(trace) == 1 else trace, options)


def _declared_flags(keys: Iterable[str]) -> list[inspect.Parameter]:
    keyword = inspect.Parameter.KEYWORD_ONLY
    trace = Annotated[list[str], Argument(metavar="TRACE", help=_TRACE_HELP)]
    return [
        inspect.Parameter("trace", keyword, annotation=trace),
        *(inspect.Parameter(key, keyword, default=None, annotation=_flag(key)) for key in keys),
    ]


def _flag(key: str) -> Any:
    declared = OPTIONS[key]
    help = declared.help
    if declared.default is not None:
        help = f"{help.removesuffix('.')}; {declared.default} unless given."
    if Needs.CAPTURE in declared.needs:
        panel = "Capture"
    else:
        panel = next(_PANELS[group] for group in GROUPS if key in group.declared())
    flag = Option(metavar=declared.metavar, help=help, rich_help_panel=panel, show_default=False)
    return Annotated[str | None, flag]
