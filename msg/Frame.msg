# What a sensor broadcasts: the anchor beacons that it sends or relays, and notes for its
# neighbours. A radio carries it unchanged. It has no stamp, since devices share no clock.
#
# Every number is finite, and a value whose has_ flag is false is zero. Receivers drop and count a
# frame that breaks a rule given here.

# The kinds of beacon. Its origin was told its position;
uint8 ANCHOR=0
# or its algorithm made it a virtual or secondary anchor;
uint8 PROMOTED=1
# or it was one of those and no longer is.
uint8 RETIRED=2

string sender
# A random number that changes when the sender restarts and its versions begin again.
uint32 boot
# The frame turns a receiver's copy of the sender's state from version base or later into version.
# With base 0 it holds the whole state. With base equal to version it only says "alive".
uint64 base
uint64 version
# The sender's height in metres, on the scale of the anchors' z.
bool has_height
float64 height
# The length of the sender's longest link, or 0.
float64 reach

# Beacons: one element each in every array from origins to route_counts.
string[] origins
# Rises with every change, and when a sensor asks for that.
uint64[] sequences
uint8[] kinds
# The origin's position in map, in metres. An anchor always has one.
bool[] has_position
float64[] x
float64[] y
# The most hops that the beacon travels, 1 to 1000.
uint16[] ttls
# How many bytes of data are the beacon's.
uint32[] data_sizes
# How many of the routes are the beacon's, 1 to 32.
uint8[] route_counts
# The beacons' payloads, end to end. Each is empty or a MessagePack map.
uint8[] data

# The sender's routes to the origins, end to end, and for each by rising hops and falling length.
# Hops are below the TTL, and 0 for the sender's own beacon alone.
uint16[] route_hops
# False if the route has a link whose length is not measured.
bool[] route_has_length
# Metres for ranges; nominal units for RSSI and reception ratios.
float64[] route_lengths
# The sum of the degrees of the devices on the route.
uint32[] route_densities

# Origins that the sender no longer has a route to.
string[] withdrawn

# Named MessagePack payloads for the neighbours' localizers, end to end. Size 0 deletes a note.
string[] note_names
uint32[] note_sizes
uint8[] note_data

# Neighbours that should answer with their whole state. After a tab, one that should send any frame.
# After a line feed, an origin that should issue a new sequence number.
string[] requests
