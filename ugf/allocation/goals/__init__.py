"""What a goal asks of a design: the scores of levels, priced losses, and comparing whole designs."""
