"""The `name:key=value,key=value` spelling of policies and workloads."""

from collections.abc import Sequence

from pushout.runtime.errors import InputError, suggest


def parse_spec(spec: str, what: str) -> tuple[str, dict[str, str]]:
    """The name and the parameters. Keys are lower case, with `_` for `-`."""
    name, _, rest = spec.partition(":")
    return name.strip(), _pairs(rest, spec, what)


def parse_parameters(text: str, what: str, known: Sequence[str]) -> dict[str, str]:
    """Parameters that follow no name."""
    parameters = _pairs(text, text, what)
    if unknown := [key for key in parameters if key not in known]:
        way_out = suggest(unknown[0], known)
        raise InputError(f'{what} has no parameter "{unknown[0]:.40}"; {way_out}')
    return parameters


def _pairs(text: str, spec: str, what: str) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.lower().replace("-", "_")
        if not (key and equals and value):
            raise InputError(f'{what} "{spec}": "{item}" should be written key=value')
        if key in parameters:
            raise InputError(f'{what} "{spec}" gives {key} twice')
        parameters[key] = value
    return parameters
