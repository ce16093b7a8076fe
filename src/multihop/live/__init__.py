"""Measurements from real radios: their checks, their pooling, and drivers. Imports no ROS."""
