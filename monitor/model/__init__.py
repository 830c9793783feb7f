"""The values that all rooms share, and their settings."""
