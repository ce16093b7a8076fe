"""Scores of tracks, and how they reach the user."""
