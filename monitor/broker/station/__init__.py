"""A nurse station's side of the broker."""
