"""Reading users' values: expressions that are parsed, never run, and errors that say where."""
