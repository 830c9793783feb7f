"""Windows and widgets; the only package that uses Qt."""

from compat.old_paths import keep_old_paths

keep_old_paths()
