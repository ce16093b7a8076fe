"""A robot with odometry."""
