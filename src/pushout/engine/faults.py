"""A plug-in's failure, told in one message at its own line."""

import inspect
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pushout.policies.api.plugin import Plugin
from pushout.runtime.errors import InputError, InternalError
from pushout.runtime.fingerprint import is_user_code

_PACKAGE = str(Path(__file__).resolve().parents[1])
_DEBUG = "run it with --no-compile (compiled=False in Python) to debug it"
_RETURNS = "admit must return True or False, and victim and reclaim a port's number, on every path"
_PLACE = re.compile(
    r'^\s*File "(.+)", line (\d+):|(?:^\s*During: .* at|Raised from) (.+) \((\d+)\)$', re.MULTILINE
)
_PREAMBLE = re.compile(
    r"Failed in nopython|Resolution failure|Internal error|No implementation|Rejected as|>>>"
)


@contextmanager
def blamed_on(policy: Plugin, compiled: bool) -> Iterator[None]:
    """Turn whatever a user's code raises into an InputError. Our own faults pass through."""
    try:
        yield
    except (InputError, InternalError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if not is_user_code(type(policy)) and policy._compiles:
            raise
        if type(error).__module__.startswith("numba"):
            raise InputError(_compile_failure(policy, str(error))) from error
        raise InputError(_run_failure(policy, error, compiled)) from error


def _is_users(path: str) -> bool:
    return not path.startswith(_PACKAGE) and "site-packages" not in path


def _compile_failure(policy: Plugin, message: str) -> str:
    message = re.sub(r"\x1b\[[0-9;]*m|_[0-9a-f]{24}\b", "", message)
    places = [(found[1] or found[3], found[2] or found[4]) for found in _PLACE.finditer(message)]
    own = [(path, line) for path, line in places if _is_users(str(Path(path).resolve()))]
    if not own:
        returned = policy._noun == "policy" and re.search(r"int\(|or_\(", message)
        hint = _RETURNS if returned else _cause(message)
        return f"{policy._noun} {policy.label} does not compile: {hint}"
    path, line = own[0]
    return f"{path}, line {line}: {policy.name} does not compile: {_cause(message)}; {_DEBUG}"


def _cause(message: str) -> str:
    if "setitem(readonly" in message or "modify readonly" in message:
        return "the switch's arrays are read-only"
    lines = [line.strip(" -.") for line in message.splitlines() if line.strip()]
    if "name 'super'" in message:
        return "compiled code cannot call super()"
    if "IMPORT_NAME" in message:
        return "imports belong at the top of the file"
    if call := re.search(r"No implementation of function .*\s+>>> (.*)", message):
        return f"compiled code cannot do {call[1]:.120}"
    return next((line for line in lines if not _PREAMBLE.match(line)), lines[0])[:200]


def _run_failure(policy: Plugin, error: BaseException, compiled: bool) -> str:
    cause = f"{type(error).__name__}: {error}"
    own = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if _is_users(frame.f_code.co_filename)
        and is_user_code(inspect.getmodule(frame) or frame.f_code)
    ]
    if own:
        return f"{own[-1][0]}, line {own[-1][1]}: {policy._noun} {policy.name} raised {cause}"
    if re.search(r"int\(\).*NoneType|expected .*, got None|for \|:|bitwise_or", cause):
        return f"{policy._noun} {policy.label} returned the wrong thing; {_RETURNS}"
    return f"{policy._noun} {policy.label} raised {cause}" + (f"; {_DEBUG}" if compiled else "")
