"""Finds out whether a night is damaged, and copies what is sound out of one that is."""
