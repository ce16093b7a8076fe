"""The nodes for tags without odometry."""
