"""Reading a structure or a fault tree into blocks."""
