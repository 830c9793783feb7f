"""Fits the networks that screen a night for disordered breathing."""
