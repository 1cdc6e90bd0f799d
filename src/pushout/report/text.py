"""Users' text made safe to show."""

import re
from collections.abc import Iterable
from itertools import chain, count

_LONGEST_LABEL = 60
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: object) -> str:
    """Text with escape codes and other control characters spelt out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def label(text: object) -> str:
    """A long name is shortened in the middle, since its end often tells it from another."""
    whole, half = plain(text), _LONGEST_LABEL // 2
    return whole if len(whole) <= _LONGEST_LABEL else f"{whole[:half]}…{whole[1 - half :]}"


def distinct(names: Iterable[object]) -> list[str]:
    """A label for each name, numbered where one would repeat: a chart merges equal labels."""
    labels: list[str] = []
    for text in map(label, names):
        choices = chain([text], (f"{text} ({number})" for number in count(2)))
        labels.append(next(choice for choice in choices if choice not in labels))
    return labels


def shorten_words(text: str) -> str:
    return " ".join(map(label, text.split(" ")))
