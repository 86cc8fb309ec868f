# All nodes are connected. One link states its own reliability.
structure:
  network: {file: ring.graphml, links: {reliability: 0.9}, terminals: all}
