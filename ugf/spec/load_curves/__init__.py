"""A demand from a table: its levels, and how long each holds."""
