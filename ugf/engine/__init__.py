"""The distribution of a structure from those of its components. It knows no physics and no index."""
