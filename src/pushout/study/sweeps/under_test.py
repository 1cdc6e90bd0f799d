"""The policies and congestion controls of a study, each with a key for what it does."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic

from pushout.policies.api.base import Policy
from pushout.policies.api.naming import plugin_file
from pushout.policies.api.user import P
from pushout.runtime.errors import InputError
from pushout.study.sweeps.identity import digest, file_policy_digest
from pushout.study.sweeps.sources import forget, policy_sources
from pushout.study.sweeps.study_file import Study


@dataclass(frozen=True)
class UnderTest(Generic[P]):
    """A policy under test, or a congestion control."""

    plugin: P
    key: str
    sources: list[Path]  # of its code
    data: str | None  # a file that it reads

    @cached_property
    def columns(self) -> dict[str, Any]:
        name = "policy" if isinstance(self.plugin, Policy) else "senders"
        return {name: self.plugin.label} | {
            f"{name}_{key}": value for key, value in self.plugin.parameters.items()
        }


def under_test(study: Study, given: Iterable[Any], parse: Callable[[Any], P]) -> list[UnderTest[P]]:
    entries = list(given)
    files = {name: policy_sources(study.locate(name)) for name in map(plugin_file, entries) if name}
    for sources in files.values():
        forget(sources)
    found: list[UnderTest[P]] = []
    for spec in entries:
        if name := plugin_file(spec):
            arguments, sources, data = str(spec).removeprefix(name), files[name], None
            plugin = parse(study.locate(name) + arguments)._labelled(spec)
            key = file_policy_digest(plugin, sources, arguments)
        else:
            (plugin, data), sources = _built_in(study, spec, parse), []
            key = digest(plugin.name, plugin.parameters)
        if any(plugin.label == other.plugin.label for other in found):
            raise InputError(f"{plugin.label} is listed twice")
        # Nothing tells whether an object has changed, so it runs again.
        if not isinstance(spec, str):
            key = os.urandom(16).hex()
        found.append(UnderTest(plugin, key, sources, data))
    return found


def _built_in(study: Study, spec: Any, parse: Callable[[Any], P]) -> tuple[P, str | None]:
    """The plugin and its predictor's file, if any, which is named relative to the study."""
    found = isinstance(spec, str) and re.search(r"(?i)[:,]\s*predictor\s*=\s*([^,]*[^,\s])", spec)
    if not found:
        return parse(spec), None
    path = study.locate(found[1])
    return parse(spec[: found.start(1)] + path + spec[found.end(1) :])._labelled(spec), path
