# What the radios of one process add to their measurements, as far as that was learnt or given.
# Each message replaces the last one from the same host. NaN stands for no value.

std_msgs/Header header
# The node that speaks for these devices.
string host

# One element each.
string[] ids
# Metres that the device adds to each of its ranges.
float64[] range_biases
# dB that it adds to each RSSI.
float64[] rssi_biases
