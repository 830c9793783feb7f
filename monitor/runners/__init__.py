"""Runs an engine in real time: for a window, headless, or as a demo."""
