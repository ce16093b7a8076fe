"""The ROS 2 side: thin nodes over the protocol. Importing this package imports no ROS."""
