"""Files of rows: CSV in all its layouts, JSON logs, and GeoJSON."""
