"""The text formats of a spec, each read with the line of every key."""
