# The state of a whole field as its monitor sees it, once a second and whenever it settles.

std_msgs/Header header
# As in HostStatus.
string field
# True from when all hosts are up and have discovered each other. Their devices wait for it.
bool started
# Whether every device has had its say and no estimate is about to change.
bool settled
# Seconds of the scenario that have run. A host that restarts goes on from here.
float64 elapsed
