# Each row says how long it holds.
components:
  plant: {reliability: 0.9, capacity: 100}
structure: plant
demand: {file: load.csv, column: North + South, duration: Hours}
