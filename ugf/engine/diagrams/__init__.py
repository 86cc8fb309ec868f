"""Decision diagrams: how a block is recorded as one, and how probabilities run through it."""
