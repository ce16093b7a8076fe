# All that a localizer wants of its sensor, in answer to HopCounts. Each replaces the last.

# How many hops the device's own beacon travels, 1 to 1000.
uint16 ttl
# How many of the nearest anchors, and of the nearest promoted devices, to keep and relay: 1 to 500.
uint16 max_anchors
# Whether a device that is no anchor floods a beacon, and the position in that beacon.
bool promoted
bool has_position
float64 x
float64 y
# The beacon's payload: empty or a MessagePack map.
uint8[] data

# Notes for direct neighbours, as in Frame.
string[] note_names
uint32[] note_sizes
uint8[] note_data

# Asks for HopCounts on the next tick even if nothing in it has changed.
bool again
# Asks for HopCounts, marked as timed out, if nothing in it changes for five seconds.
bool waiting
