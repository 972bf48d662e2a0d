"""The `umbrawave` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the same code as the Rust binary, and returns its exit code."""
    # Python's own handler only sets a flag, which the command never reads.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["umbrawave", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
