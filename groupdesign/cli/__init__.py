"""The ``groupdesign`` command: parse, call the library, print.

Each command imports its part of the library when it runs, so that ``--help`` loads nothing numerical.
"""

import gc
import os
import signal
import sys

from ..common.errors import GroupDesignError, NoDesignError, message_of
from .application import application
from .terminal import prepare_streams, tell


def main() -> None:
    """Run the command, and turn every failure that a user can cause into a message and an exit status."""
    # A BLAS thread reserves address space whether or not it is used, and the search has threads of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes a great many objects that last. Sweeping them, then and at exit, is wasted.
    gc.set_threshold(2_000_000)
    prepare_streams()
    _unwind_when_ended()
    try:
        application(sys.argv[1:])(prog_name="groupdesign")
    except NoDesignError as error:
        tell(f"No design: {message_of(error)}")
        sys.exit(1)
    except GroupDesignError as error:
        tell(f"Error: {message_of(error)}")
        sys.exit(2)
    except MemoryError:
        tell("Error: there is not enough memory for a design of this size")
        sys.exit(2)
    finally:
        gc.freeze()


def _unwind_when_ended() -> None:
    """A closed terminal or a polite kill unwinds the stack, so that no draft or half of a pair is left."""
    for name in ("SIGHUP", "SIGTERM"):
        number = getattr(signal, name, None)  # Windows has no SIGHUP.
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
