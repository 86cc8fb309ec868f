# Two loads, and links from a table.
structure:
  network:
    file: cables.csv
    columns: {from: Start, to: End, component: Cable, capacity: MW, failure_rate: "`Length km` * 0.25 / 8760"}
    links: {mttr: 12 h}
    source: plant
    loads: {north: 40, south: 20}
