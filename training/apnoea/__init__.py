"""Fits the network that screens a night of oximetry for disordered breathing."""
