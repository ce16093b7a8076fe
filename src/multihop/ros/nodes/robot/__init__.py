"""A robot's nodes: its localizer, and in a simulation the robot itself and its scorer."""
