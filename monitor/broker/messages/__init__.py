"""What goes over the broker, and how it is checked."""
