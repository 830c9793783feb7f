"""`rules` for the finger pulse: the detector that needs no trained network."""
