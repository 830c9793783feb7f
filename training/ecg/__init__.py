"""Fits the ECG network."""
