# Three of four nodes are connected. They go by their labels.
structure:
  network: {file: ring.gml, links: {reliability: 0.9}, terminals: [a, b, c]}
