"""What every benchmark topic shares."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""  # the raw measurements behind the value

    @property
    def target(self) -> str:
        if self.at_least is not None and self.at_most is not None:
            return f"{self.at_least:,g} to {self.at_most:,g}"
        if self.at_least is not None:
            return f"≥ {self.at_least:,g}"
        return "" if self.at_most is None else f"≤ {self.at_most:,g}"

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)


def best_times(jobs: Sequence[Callable[[], object]], repeat: int = 3) -> list[float]:
    """Each job's least wall-clock seconds. They take turns, so a slow spell hits them alike."""
    best = [math.inf] * len(jobs)
    for _ in range(repeat):
        for index, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - began)
    return best


def best_time(job: Callable[[], object], repeat: int = 3) -> float:
    """The least of several runs, which leaves out compilation and most noise."""
    return best_times([job], repeat)[0]


def peak_memory(code: str) -> int:
    """The peak resident bytes of a new Python process that runs `code`. Linux only."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    printed = subprocess.check_output([sys.executable, "-c", code + report], text=True)
    return 1024 * int(printed.split()[-1])
