# All that a sensor knows: its table of anchors and its table of neighbours, each sorted by id.
# It is the localizer's only input. NaN stands for a value that is not known.

# What tells the length of a link. Lengths are level metres for ranges, else nominal units.
string RANGE=range
string RSSI=rssi
string PRR=prr
string NONE=none

std_msgs/Header header
string id
# The device's own position in map, if it is an anchor.
float64 x
float64 y
float64 height
# One of the constants above.
string measure
# True when this is sent only because nothing changed while the localizer was waiting.
bool timed_out

# Anchors whose flood reaches the sensor: one element each, from anchor_ids to anchor_data_sizes.
string[] anchor_ids
# True for a device that its algorithm made a virtual or secondary anchor.
bool[] promoted
float64[] anchor_x
float64[] anchor_y
# The fewest hops to the anchor.
uint16[] hops
# The shortest path within the TTL: its hops, its length, and the sum of its devices' degrees.
uint16[] path_hops
float64[] path_lengths
uint32[] path_densities
uint32[] anchor_data_sizes
# The payloads of the anchors' beacons, end to end.
uint8[] anchor_data

# Devices that the sensor hears: one element each, from neighbour_ids to note_counts.
string[] neighbour_ids
float64[] neighbour_lengths
float64[] neighbour_heights
# The length of the neighbour's own longest link, or 0.
float64[] neighbour_reaches
# How many of the notes are the neighbour's.
uint8[] note_counts

# The neighbours' notes, end to end, as in Frame.
string[] note_names
uint32[] note_sizes
uint8[] note_data
