"""The nodes. Each only converts, calls and publishes."""
