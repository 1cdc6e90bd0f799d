"""A line of text, split into cells."""

import csv
import re

SEPARATORS = ("\t", ";", "|", ",", " ")  # Those that are rare in ordinary text come first.

_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0|VALUE|REF|NAME|NUM|NULL|#+[,;\t])")
_QUOTED = re.compile(r'"[^"]*"')
_INNER_COMMA, _INNER_GAP = re.compile(r"\d,\d"), re.compile(r"\d\s+[\d.]")
_RULE = re.compile(r"(```|~~~)\w*|[-=+|:,;\s]*[-=]{3}[-=+|:,;\s]*")


def split(line: str, separator: str) -> list[str]:
    """A space as the separator stands for any run of spaces and tabs."""
    if '"' not in line:
        return re.findall(r"[^ \t]+", line) if separator == " " else line.split(separator)
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell longer than the csv module allows
        return split_despite_quotes(line, separator)


def split_alone(line: str) -> list[str]:
    """Splits a line of a file that is no table, so that only the line can show its separator."""
    outside = _QUOTED.sub("", line) if '"' in line else line
    separator = next((each for each in SEPARATORS if each in outside), " ")
    if separator == "," and _INNER_COMMA.search(outside) and _INNER_GAP.search(outside):
        separator = " "  # The commas are decimal marks.
    return [cell.strip() for cell in split(line, separator)]


def split_despite_quotes(line: str, separator: str) -> list[str]:
    """For a line whose free text holds quotes that were not escaped."""
    if line.startswith('"') and f'"{separator}"' in line:
        return line[1:].removesuffix('"').split(f'"{separator}"')
    return [cell.strip('"') for cell in line.split(separator)]


def ends_in_quotes(line: str, separator: str) -> bool:
    """Whether the last cell goes on in the next line."""
    return '"' in line and separator != " " and split(line + "\n", separator)[-1].endswith("\n")


def is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    return line.startswith(("#", "//", "%")) and not _SPREADSHEET_ERROR.match(line)


def is_rule(line: str) -> bool:
    """A ruled line, or the fence around a table copied from Markdown."""
    return bool(_RULE.fullmatch(line.strip()[:300]))
