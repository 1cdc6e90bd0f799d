"""The files that a user's policy is made of."""

import ast
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from pushout.policies.api.user import decoded
from pushout.runtime.fingerprint import is_library


def policy_sources(file: str) -> list[Path]:
    """A policy file, and the modules and packages beside it that it imports, however indirectly."""
    sources = [Path(file).resolve()]
    folder = sources[0].parent
    for source in sources:  # The list grows during the loop.
        for name in _imports(source):
            near = [folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))]
            sources += [path for path in near if path.is_file() and path not in sources]
    return sources


def loaded_from(sources: Sequence[Path]) -> dict[str, ModuleType]:
    """The imported modules that stand for a policy file and its helpers."""
    helpers = [source.relative_to(sources[0].parent).parts[0] for source in sources[1:]]
    names = {helper.removesuffix(".py") for helper in helpers}
    return {
        name: module
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in names
        or (name.startswith("pushout_policy_") and Path(str(module.__file__)).resolve() in sources)
    }


def forget(sources: Sequence[Path]) -> None:
    """Unload them, or a notebook would run an edited helper's old code and save it as new."""
    for name in loaded_from(sources):
        del sys.modules[name]


def _imports(source: Path) -> list[str]:
    try:
        tree = ast.parse(decoded(source.read_bytes()))
    except (OSError, SyntaxError, ValueError):  # Loading the policy reports it.
        return []
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
    packages = (name.partition(".")[0] for name in names)
    return [
        name for name in packages if name != "pushout" and not is_library(sys.modules.get(name))
    ]
