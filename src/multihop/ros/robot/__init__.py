"""The nodes of a robot: its localizer, its simulator and its scorer."""
