# One measurement between two devices. A value that is 0 or NaN was not measured, so a field that
# is left out needs no care. With no value at all, the two devices merely hear each other.

# The device that measured, or either one. Ids are text, and must match the anchors' exactly.
string source
string target
# Metres along the line of sight.
float64 range
# dBm.
float64 rssi
# The standard deviation of this range in metres, where the radio reports one.
float64 range_deviation
