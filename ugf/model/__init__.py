"""A system as immutable data: its units, groups, structure, demand and goal."""
