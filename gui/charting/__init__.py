"""Rounds of observations: the form, the chart on the screen, and the chart on paper."""
