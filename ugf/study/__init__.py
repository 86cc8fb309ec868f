"""Studies of many variants of one system."""
