"""Fits Bedbeat into a computer: its menu, and a start at log-in or at boot."""
