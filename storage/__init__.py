"""Files in and out."""

from compat.old_paths import keep_old_paths

keep_old_paths()
