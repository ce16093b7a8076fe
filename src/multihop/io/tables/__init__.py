"""CSV files and logs."""
