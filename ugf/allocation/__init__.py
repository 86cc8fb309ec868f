"""Which design is best: fronts, and the search for a proven optimum."""
