"""From the way that a plug-in is named to the plug-in itself."""

import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pushout.model.spec import parse_spec
from pushout.policies.api.parameters import arguments_from_text
from pushout.policies.api.user import P, load_plugin
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import warn

_IN_FILE = re.compile(r"(.+?\.py)(?::(.*))?", re.IGNORECASE | re.DOTALL)


def plugin_file(given: object) -> str | None:
    """The path in a spec such as `mine.py:Name:alpha=2`."""
    match = _IN_FILE.fullmatch(given.strip()) if isinstance(given, str) else None
    return match[1] if match else None


def parse_plugin(kind: type[P], built_in: Mapping[str, type[P]], given: object) -> P:
    """From `dt:alpha=0.5`, `mine.py:Name:alpha=2`, a class or an object."""
    noun = kind._noun
    if isinstance(given, kind):
        return given
    if isinstance(given, type) and issubclass(given, kind):
        return _make(given, {})
    if isinstance(given, os.PathLike):
        given = os.fspath(given)
    if not isinstance(given, str):
        raise InputError(f"{given!r:.60} is not a {noun}; give a name or a {kind._base_names}")
    spec = given.strip()
    if path := plugin_file(spec):
        rest = spec[len(path) + 1 :]
        name, parameters = parse_spec(f":{rest}" if "=" in rest.split(":")[0] else rest, noun)
        cls = load_plugin(kind, path, name)
        _warn_of_idle_methods(cls, spec)
    else:
        name, parameters = parse_spec(spec, noun)
        if (key := name.lower().replace("_", "-")) not in built_in:
            listed = "," in name and noun == "policy"
            way_out = "repeat --policy for each" if listed else suggest(name, built_in)
            raise InputError(f'there is no {noun} "{name}"; {way_out}')
        cls = built_in[key]
    return _make(cls, arguments_from_text(cls, cls._root(), parameters))._labelled(spec)


def _warn_of_idle_methods(cls: type[P], spec: str) -> None:
    hooks = cls._hooks
    missing = [hook for hook in hooks if getattr(cls, hook) is getattr(cls._kind, hook)]
    methods = [name for name, value in vars(cls).items() if callable(value) and name not in hooks]
    for method in methods:
        if close := get_close_matches(method, missing, n=1, cutoff=0.8):
            warn(f"{spec}: the engine never calls {method}; did you mean {close[0]}?")
    if {"admit", "victim", "reclaim"} <= set(missing):
        warn(f"{spec} defines none of admit, victim and reclaim, so it behaves as cs does")


def _make(cls: type[P], arguments: dict[str, Any]) -> P:
    try:
        return cls(**arguments)
    except InputError:
        raise
    except Exception as error:  # A user's own __init__.
        raise InputError(f"cannot make the {cls._noun} {cls.name}: {error}") from error
