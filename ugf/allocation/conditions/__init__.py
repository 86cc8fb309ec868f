"""Recognizing an index as a weighted sum of products over conditions, and tabulating it."""
