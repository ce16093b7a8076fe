"""Scores and trials of a simulated robot."""
