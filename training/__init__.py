"""Fits the networks; the only package that uses torch."""

from compat.old_paths import keep_old_paths

keep_old_paths()
