"""The process around a command: exit status, notes on standard error, and Ctrl-C."""

import gc
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from contextlib import nullcontext

from pushout.cli.app import build_command
from pushout.cli.output import json_alone
from pushout.cli.streams import harden_streams
from pushout.report.status import Status
from pushout.runtime.errors import InputError, PushoutWarning
from pushout.runtime.notes import opening
from pushout.runtime.progress import listening

_INTERRUPTED = 130
_GRACE_SECONDS = 1.5


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    status = Status()
    output = json_alone() if "--json" in arguments else nullcontext()
    with warnings.catch_warnings(), listening(status.track), opening(), output:
        warnings.simplefilter("always", PushoutWarning)
        warnings.showwarning = lambda message, *details, **more: status.note(str(message))
        try:
            build_command(*arguments[:1])(list(arguments), prog_name="pushout")
        except SystemExit as done:
            return int(done.code or 0)
        except KeyboardInterrupt:
            return _INTERRUPTED
        except InputError as error:
            status.error(str(error))
        except OSError as error:
            if "--install-completion" not in arguments:
                raise
            status.error(f"cannot write {error.filename}: {error.strerror}; try --show-completion")
        except MemoryError:
            status.error("out of memory; take a window of the trace with --start and --duration")
    return 2


def _enforce_ctrl_c() -> None:
    """End the process soon after Ctrl-C, even from inside a compiler or a policy's endless loop."""
    signals, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    signal.set_wakeup_fd(wakeup.fileno(), warn_on_full_buffer=False)

    def watch() -> None:
        with signals, wakeup:
            while signals.recv(1) != bytes([signal.SIGINT]):
                pass
            time.sleep(_GRACE_SECONDS)
            if os.isatty(2):
                os.write(2, b"\x1b[?25h\n")  # A progress bar hides the cursor.
            os._exit(_INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    _enforce_ctrl_c()
    harden_streams()
    # Importing Numba makes a great many objects that all live on: collecting is wasted time.
    gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
