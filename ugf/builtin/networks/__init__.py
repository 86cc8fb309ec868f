"""The standard rules for a mesh: connection, maximum flow and equivalent resistance."""
