"""Signal processing: arrays in, results out, with no I/O, clock or threads."""

from compat.old_paths import keep_old_paths

keep_old_paths()
