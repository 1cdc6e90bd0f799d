"""What policies and congestion controls share: a name, parameters, and hooks that users write."""

import copy
import inspect
from collections import ChainMap
from typing import Any, ClassVar, Self

import numpy as np

from pushout.policies.api.parameters import convert, declared
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.fingerprint import is_user_code
from pushout.runtime.native import Native


class Plugin(Native):
    """A subclass that lists hooks is a kind of plug-in, and its own subclasses are of that kind."""

    name: ClassVar[str] = ""

    _kind: ClassVar[type["Plugin"]]
    _noun: ClassVar[str]  # in messages
    _base_names: ClassVar[str]  # in messages: what users derive from
    _hooks: ClassVar[tuple[str, ...]]
    _checked = True
    _compiles: ClassVar[bool] = True
    _label = ""

    def __init_subclass__(cls) -> None:
        if "_hooks" in vars(cls):
            cls._kind = cls
            return
        for hook in cls._hooks:
            expected = inspect.signature(getattr(cls._kind, hook)).parameters
            if len(inspect.signature(getattr(cls, hook)).parameters) != len(expected):
                raise InputError(f"{hook} must take ({', '.join(expected)})")
        cls.name = vars(cls).get("name", cls.__name__)

    def __init__(self, **parameters: Any) -> None:
        known = declared(type(self), self._root())
        if unknown := [key for key in parameters if key not in known]:
            way_out = suggest(unknown[0], known) if known else "it takes none"
            raise InputError(f"{self._noun} {self.name} has no parameter {unknown[0]}; {way_out}")
        for key, (kind, default) in known.items():
            value = parameters.get(key, vars(self).get(key, default))
            setattr(self, key, convert(value, kind, f"{key} of {self.name}"))
        self._check()

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter that is set, as a plain value."""
        values = {key: getattr(self, key, None) for key in declared(type(self), self._root())}
        return {
            key: value if isinstance(value, int | float | str) else "custom"
            for key, value in values.items()
            if value is not None
        }

    @property
    def label(self) -> str:
        """The name in results: as the user wrote it, or else with what is not default."""
        if self._label:
            return self._label
        changed = [
            f"{key}={str(value).removesuffix('.0')}"
            for key, value in self.parameters.items()
            if value != getattr(type(self), key, None)
        ]
        return f"{self.name}:{','.join(changed)}" if changed else self.name

    def __repr__(self) -> str:
        return f"<{self._noun} {self.label}>"

    @classmethod
    def _root(cls) -> type:
        """The class whose own attributes are not parameters."""
        return cls._kind

    def _labelled(self, label: str) -> Self:
        vars(self)["_label"] = label  # It may be a frozen dataclass.
        return self

    def _check(self) -> None:
        """Refuse parameters that make no sense."""

    def _require(self, holds: bool, key: str, expected: str) -> None:
        if not holds:
            raise InputError(f"{key} of {self.name} is {getattr(self, key)}; expected {expected}")

    def _expose_arrays(self) -> None:
        """Compiled code reads only the object's own attributes, and only arrays without gaps."""
        inherited = (vars(cls) for cls in type(self).__mro__ if is_user_code(cls))
        for key, value in list(ChainMap(vars(self), *inherited).items()):  # type: ignore[arg-type]
            if isinstance(value, np.ndarray):
                if key not in vars(self) or not value.flags.c_contiguous:
                    vars(self)[key] = value.copy()
            elif isinstance(value, np.generic):
                vars(self)[key] = value.item()

    def _copy(self) -> Self:
        return copy.deepcopy(self)
