"""Fits the network that finds the beats of a finger pulse."""
