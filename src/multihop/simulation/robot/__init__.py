"""A simulated robot: its mission, its route and its drive."""
