"""Links, wire protocols and the simulated devices."""

from compat.old_paths import keep_old_paths

keep_old_paths()
