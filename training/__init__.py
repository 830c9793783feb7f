"""Fits the networks; the only package that uses torch."""
