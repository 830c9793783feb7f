"""The table of vitals, and the hand-over sheet of a patient or a ward."""
