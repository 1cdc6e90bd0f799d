"""`python -m benchmarks [TOPIC ...]` prints every figure beside its target, as a Markdown table."""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path


def main() -> None:
    os.environ["PUSHOUT_COMPILE"] = "always"  # A short warm-up would otherwise compile nothing.
    modules = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    known = [name for name in modules if name not in ("__main__", "harness")]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"unknown topic {unknown.pop()}; choose from {', '.join(known)}")
    for topic in sys.argv[1:] or known:
        print(f"\n### {topic}\n\n| Figure | Measured | Target | Behind it |\n|---|---|---|---|")
        for figure in import_module(f"benchmarks.{topic}").measure():
            value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
            target = figure.target + (" **missed**" if figure.missed else "")
            print(
                f"| {figure.name} | {value} {figure.unit} | {target} | {figure.detail} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
