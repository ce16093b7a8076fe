"""Which processes run, and with which parameters. Imports no ROS."""
