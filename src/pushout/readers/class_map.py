"""`--class-map` files: a mark, such as a DSCP, and its class, on each line."""

import os
from contextlib import suppress

from pushout.model import limits
from pushout.options.classes import MAP_EXAMPLE, add_to_map, marks_of
from pushout.readers.inputs import Origin
from pushout.readers.numbers import CellError, Number
from pushout.readers.pairs import MapFormat, read_pairs
from pushout.readers.tables.names import MARKS
from pushout.readers.text import open_text
from pushout.runtime.errors import InputError


def _is_mark(text: str) -> bool:
    with suppress(InputError):
        return bool(marks_of(text))
    return False


_FORMAT = MapFormat(
    "class map",
    f"({'|'.join(MARKS.values())}|mark|value|8021p|dot1p)s?",
    ("queue(id|no|number|index)?", "(traffic)?class(id|no|number)?|tc", "prio|priority"),
    _is_mark,
    "expected a mark and then its class, as in EF,0",
)


def names_file(class_map: str, path: str) -> bool:
    """Whether `--class-map` is a file's name, which would be at `path`, or the map itself."""
    return "=" not in class_map or os.path.isfile(path)


def read_class_map(path: Origin) -> dict[str, int]:
    if isinstance(path, str) and path != "-" and not os.path.exists(path):
        raise InputError(f"{path} does not exist; name a file, or {MAP_EXAMPLE}")
    classes = Number("the class", "a whole number from 0 on", 0, limits.MAX_CLASSES - 1, None)
    mapping: dict[str, int] = {}
    with open_text(path) as text:
        for number, mark, value in read_pairs(text, _FORMAT):
            try:
                add_to_map(mapping, mark.removesuffix(":"), classes.value(value))
            except (CellError, InputError) as error:
                raise text.error(number, str(error)) from None
    if not mapping:
        raise InputError(f"{text.name} gives no mark a class; {_FORMAT.example}")
    return mapping
