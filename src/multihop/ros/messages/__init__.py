"""Conversions between our plain values and ROS messages."""
