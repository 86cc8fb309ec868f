"""The time to the first system failure, while repairs go on."""
