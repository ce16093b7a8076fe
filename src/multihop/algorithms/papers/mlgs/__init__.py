"""MLGS, with and without its refinement."""
