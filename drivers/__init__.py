"""Links, wire protocols and the simulated devices."""
