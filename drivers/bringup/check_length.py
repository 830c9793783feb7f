"""How long a device is watched before it is judged."""

DEFAULT_CHECK_S = 25.0
