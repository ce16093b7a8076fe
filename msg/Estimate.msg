# Where one device believes it is.

std_msgs/Header header
string id
geometry_msgs/Pose pose

# The true position is meant to lie within this many metres of the pose 95% of the time.
float64 radius

# anchor, located, ambiguous or unlocated.
string status
string algorithm
