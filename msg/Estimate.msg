# Where one device believes it is. Published whenever any of it changes.

string ANCHOR=anchor
string LOCATED=located
# A distant position fits as well, and the radius covers it.
string AMBIGUOUS=ambiguous
# Too little is known. The pose is then the origin, and the radius is infinite.
string UNLOCATED=unlocated

# The frame is map.
std_msgs/Header header
# The device's id as it was given, where the topic's name may have it escaped.
string id
# z is 0 unless three dimensions were asked for. The orientation is the identity.
geometry_msgs/Pose pose
# The true position is meant to lie within this many metres of the pose 95% of the time.
float64 radius
# One of the constants above.
string status
string algorithm

# Of x and y, row-major, in square metres. Zero for an anchor and for an unlocated device.
float64[4] covariance
# Why the device is unlocated, or what is suspect about it.
string note
# Neighbours whose range contradicts the rest.
string[] suspect_links
# Anchors whose position contradicts the measurements.
string[] suspect_anchors
string[] warnings
# The exception that the algorithm raised on its last step, or empty.
string failure
