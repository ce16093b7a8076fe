"""A mobile robot among the sensors: its localizer, and a simulation of it. Imports no ROS."""
