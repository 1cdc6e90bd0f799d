"""How an option is declared, and how the values that users give become typed ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Flag, auto
from functools import partial
from typing import Any, ClassVar, Self

from pushout.model.units import parse_count
from pushout.runtime.errors import InputError, blaming, flag, suggest

Parser = Callable[[Any, str], Any]  # It takes the value and the option's name, for messages.


class Needs(Flag):
    """The conditions without which an option has no effect, and so is refused."""

    NOTHING = 0
    FILE = auto()  # The traffic is still to be read.
    CAPTURE = auto()
    TIMES = auto()  # The traffic has times and lengths, and is not slotted.
    CLASSES = auto()
    REPLAY = auto()
    SENDERS = auto()


@dataclass(frozen=True)
class Option:
    metavar: str  # the unit, or the choices
    help: str
    parse: Parser
    default: Any = None  # as a user would write it
    needs: Needs = Needs.NOTHING
    instead: str = "leave it out"  # the way out for an option of replay that is given with senders


def option(metavar: str, help: str, parse: Parser | None = None, **more: Any) -> Any:
    """A field of a group. Without a parser, its value is one of the words in `drop|keep`."""
    declared = Option(metavar, help, parse or partial(_choose, metavar.split("|")), **more)
    default = None if declared.default is None else declared.parse(declared.default, "")
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True)
class Options:
    """A group of options, each parsed and checked as far as it can be without the traffic."""

    table: ClassVar[str]  # its name in a study file

    given: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # as written

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if each.metadata}

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """From those of the values that belong to this group. None means not given."""
        given, parsed = {}, {}
        for key, declared in cls.declared().items():
            if values.get(key) is not None:
                with blaming(key):
                    given[key], parsed[key] = values[key], declared.parse(values[key], key)
        return cls(**parsed, given=given)

    def refuse(self, lacking: Needs, message: str, **words: str) -> None:
        """Refuse an option that needs what is lacking. The message may use {flag} and {instead}."""
        for key, declared in self.declared().items():
            if key in self.given and declared.needs & lacking:
                text = message.format(flag=flag(key), instead=declared.instead, **words)
                raise InputError(text, key)

    def record(self) -> dict[str, Any]:
        """What was given, as JSON has it: a number as it was understood, all else as written."""
        parsed = {key: getattr(self, key) for key in self.given}
        return {
            key: value if isinstance(value, int | str | dict) else self.given[key]
            for key, value in parsed.items()
        }


def _choose(words: list[str], value: Any, key: str) -> str:
    word = str(value).strip().lower()
    if word not in words:
        raise InputError(f'{flag(key)} is "{word:.40}"; {suggest(word, words)}')
    return word


def up_to(most: int) -> Parser:
    return partial(parse_count, least=1, most=most)


def unchanged(value: Any, key: str) -> Any:
    """For a value that only a later layer can check, such as the name of a column."""
    return value
