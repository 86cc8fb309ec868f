"""Averages over time: of a mission, or of the long run under proof tests."""
