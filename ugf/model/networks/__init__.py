"""Between networks and networkx graphs, and what looks wrong in a network."""
