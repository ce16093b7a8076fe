"""The algorithms that the four papers compare themselves with."""
