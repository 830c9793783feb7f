"""How the time and the memory of each feature grow with its input."""
