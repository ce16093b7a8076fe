"""A robot's localizer among the sensors. Imports no ROS."""
