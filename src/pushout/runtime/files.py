"""Files that are written whole or not at all, and our JSON documents read back."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pushout.runtime.errors import InputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> Path:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    target = Path(path)
    if str(path) == "-":
        raise InputError("cannot write this to standard output; name a file")
    if os.path.isdir(target):
        raise InputError(f"{target} is a directory; name a file to write")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {target}: there is no directory {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: its directory is read-only")
    if os.path.exists(target):
        if not target.is_file():
            raise InputError(f"cannot write {target}: it is not an ordinary file")
        if any(source and os.path.exists(source) and target.samefile(source) for source in inputs):
            raise InputError(f"{target} is an input of this command; choose another output name")
    return target


def check_suffix(path: PathLike, what: str, *suffixes: str) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot save {what} as {path}; end the name in {', '.join(suffixes)}")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A scratch path, with the same suffix, that replaces `path` once the block has succeeded."""
    target = check_output(path).resolve()
    scratch = target.with_name(f".{os.urandom(6).hex()}.partial{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def cache_directory() -> Path:
    """For what is slow to make, and can be made again."""
    if chosen := os.environ.get("PUSHOUT_CACHE_DIR"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("pushout")


def is_writable(folder: Path) -> bool:
    """Whether files can be kept there. It is made if need be."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.path.isdir(folder) and os.access(folder, os.W_OK)


def keep(path: Path, content: bytes) -> None:
    """Write a file of the cache."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def read_document(path: PathLike, format: str, limit: int) -> dict[str, Any]:
    """A JSON file of ours, in a format such as `pushout-flood/1`, of `limit` bytes at most."""
    kind = format.partition("/")[0]
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if too_large or len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes for a {kind} file")
    if not content.strip():
        raise InputError(f"{path} is empty; expected a {kind} file")
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}); expected a {kind} file"
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as JSON; expected a {kind} file") from error
    found = document.get("format") if isinstance(document, dict) else None
    if found == format:
        return dict(document)
    if isinstance(found, str) and found.partition("/")[0] == kind:
        raise InputError(f"{path} has format {found:.40}; this version of pushout reads {format}")
    raise InputError(f'{path} is not a {kind} file: it lacks "format": "{format}"')
