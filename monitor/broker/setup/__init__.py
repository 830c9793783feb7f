"""Sets up a broker and the computers that use it."""
