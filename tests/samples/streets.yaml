# A triangle of three two-way links, from five directed edges in node-link JSON.
structure:
  network: {file: streets.json, directed: false, links: {reliability: 0.9}, terminals: all}
