"""`pushout demo`."""

from pushout.cli.options import JsonFlag, SeedOption
from pushout.cli.output import print_result
from pushout.cli.reporting import ReportOptions, command_line

WORKLOAD = "onoff:ports=32,load=0.6,burst=40,fanin=6,steps=8000"
BUFFER = 4096


def demo(files: ReportOptions, seed: SeedOption = 0, json: JsonFlag = False) -> None:
    """Compare the policies with the optimum on built-in bursty traffic."""
    from pushout.study import compare
    from pushout.workloads import generate

    files.check()
    comparison = compare(generate(WORKLOAD, seed=seed), buffer=BUFFER, seed=seed)
    print_result(comparison, json, {"workload": WORKLOAD})
    files.save(comparison, command_line("demo", seed=seed, **vars(files)))
