"""Pictures of fields, and charts of results."""
