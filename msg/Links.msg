# What radios have measured at one moment: a single link, or any number of them.

# When they measured. Zero stands for the time of arrival. The frame is not used.
std_msgs/Header header
Link[] links
