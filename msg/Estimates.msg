# The newest estimates of all the devices of one process. Each message replaces its last one.

Estimate[] estimates
