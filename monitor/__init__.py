"""The engine: ward settings, beds, vitals and alarms."""

from compat.old_paths import keep_old_paths

keep_old_paths()
