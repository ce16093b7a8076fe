"""The nodes that connect real radios to a field."""
