"""The link between an engine and its windows, and to helper processes."""
