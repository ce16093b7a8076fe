"""Tags without odometry."""
