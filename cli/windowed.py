"""The `bedbeat-window` command, which menu entries and the start at log-in run too."""

import sys

from cli.app import run
from cli.no_console import run_without_console


def main() -> None:
    sys.exit(run_without_console(run))


if __name__ == "__main__":
    main()
