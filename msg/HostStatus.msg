# What a process that hosts a share of a field's devices tells the monitor, twice a second.

std_msgs/Header header
# Equal for all processes that were started as one field, from the same input.
string field
# Which of the field's hosts this is, from 0.
uint32 index
# A random number that changes when the host restarts.
uint32 boot
# Its devices, those that are switched off included.
string[] devices

# Whether DDS has discovered every device of another host that its own can hear.
bool connected
# Seconds of the scenario that it has run.
float64 elapsed
# Rises whenever one of its devices says something new.
uint64 changes
# Whether none of its devices has work left, and no scheduled event is to come.
bool quiet
# While quiet: the sum of all hosts' balances, modulo 2^32, is zero once each has received the
# newest frames of the others.
uint32 frame_balance
# A checksum of its devices' newest estimates, by which the monitor knows that it has them all.
uint32 estimate_checksum

# What its sensors have broadcast since it started. Bytes are those of a compact encoding.
uint64 frames
uint64 bytes
# How many frames they have refused, by reason.
string[] drop_reasons
uint64[] drop_counts
