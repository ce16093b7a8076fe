"""Scores, bounds, plots and experiments: all that may see the ground truth."""
