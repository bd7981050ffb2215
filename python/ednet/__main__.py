"""The `edn` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command on this process's arguments."""
    # Python's own handler would keep Ctrl-C waiting until the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.run_command(["edn", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
