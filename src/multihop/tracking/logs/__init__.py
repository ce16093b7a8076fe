"""Tracks from a recorded log: who moves, a replay as it would have run live, and smoothing."""
