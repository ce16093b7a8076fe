"""A map as evidence: devices stand in free space, and walls stop or lengthen their links."""
