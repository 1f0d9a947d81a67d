"""The `fbpc` command."""

import signal
import sys

from ._core import run_command


def main() -> int:
    # Python's own handler only sets a flag, which nobody would look at.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["fbpc", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
