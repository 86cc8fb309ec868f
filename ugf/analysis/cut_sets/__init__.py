"""Minimal cut sets: found module by module, then counted and ranked without being listed."""
