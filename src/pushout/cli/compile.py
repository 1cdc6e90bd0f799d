"""`pushout compile`."""

import os
from typing import Annotated

from typer import Option

from pushout.cli.options import PoliciesOption
from pushout.runtime.errors import InputError
from pushout.runtime.files import cache_directory, is_writable


def compile(
    policy: PoliciesOption = None,
    senders: Annotated[
        list[str] | None,
        Option(metavar="SENDERS", help="Such as dctcp or mine.py. Repeat for several."),
    ] = None,
    portable: Annotated[
        bool, Option("--portable", help="Make code for any processor of this architecture.")
    ] = False,
) -> None:
    """Fill the cache of machine code ahead of time, for an image or a cluster.

    It covers all built-in policies and senders, unless you name some.
    """
    if not is_writable(folder := cache_directory()):
        raise InputError(
            f"cannot write to {folder}; set PUSHOUT_CACHE_DIR to a directory that you can write"
        )
    if portable:  # Numba reads this as it is imported, and so do the workers.
        os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    from pushout.study.precompile import precompile

    precompile(policy, senders)
    print(f"The compiled code is in {folder}.")
