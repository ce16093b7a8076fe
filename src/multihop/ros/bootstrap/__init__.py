"""Makes ROS 2 and the messages importable. Imports no ROS itself."""
