"""A bedside computer's side of the broker."""
