"""The command line: one file a subcommand, wiring only."""

from compat.old_paths import keep_old_paths

keep_old_paths()
