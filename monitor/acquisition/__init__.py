"""From a driver's events to a bed's current readings."""
