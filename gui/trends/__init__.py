"""A bed's vital signs over the last hours or days."""
