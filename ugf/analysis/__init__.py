"""What a system does: its distribution, and the figures that follow from it."""
