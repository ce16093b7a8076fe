# A frame as one device's radio received it, with whatever the radio measured meanwhile.
# With no flag set, it says only that the sender is in range.

bool has_range
bool has_rssi
bool has_prr
# Metres along the line of sight, zero or more.
float64 range
# dBm.
float64 rssi
# The share of the sender's packets that arrive, 0 to 1.
float64 prr

Frame frame
