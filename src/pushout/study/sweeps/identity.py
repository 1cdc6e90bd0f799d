"""What a result depends on, as digests. A saved run is reused only if all of them match."""

import hashlib
import json
import os
from functools import cache
from pathlib import Path

import numpy as np

from pushout.policies.api.plugin import Plugin
from pushout.runtime.errors import InputError
from pushout.runtime.fingerprint import fingerprint
from pushout.runtime.progress import task

_COMPUTING = (
    *("runtime", "model", "options", "traffic", "readers", "workloads", "request"),
    *("policies", "engine", "network", "offline", "study/network", "study/tuning"),
)


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:32]


def file_digest(path: str | Path) -> str:
    found = hashlib.sha256()
    try:
        with open(path, "rb") as file, task("Checking for changes", os.path.getsize(path)) as done:
            while chunk := file.read(1 << 23):
                found.update(chunk)
                done(len(chunk))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return found.hexdigest()


@cache
def code_digest() -> str:
    """It covers the parts of pushout that compute results, and the random generators' version."""
    root = Path(__file__).parents[2]
    files = [file for layer in _COMPUTING for file in sorted((root / layer).rglob("*.py"))]
    return digest([file.read_text("utf-8") for file in files], np.__version__)


def file_policy_digest(policy: Plugin, sources: list[Path], arguments: str) -> str:
    """The arguments count as written: `parameters` misses those that only an `__init__` knows."""
    files = [file_digest(source) for source in sources]
    # The fingerprint sees code and constants as loaded, from wherever they were imported.
    return digest(files, fingerprint(type(policy)), policy.parameters, arguments)
