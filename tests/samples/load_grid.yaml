# Shares of the peak, with three hours in a row.
parameters: {peak: 120}
components:
  plant: {reliability: 0.9, capacity: 100}
structure: plant
demand: {file: load_grid.csv, range: B2:D3, scale: peak, duration: 30 min}
