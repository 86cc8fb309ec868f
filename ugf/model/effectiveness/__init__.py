"""Reading an effectiveness, as an expression or as a table of states."""
