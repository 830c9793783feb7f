"""Whatever a user waits for, measured by turns with another version."""
