# A net load, which is negative at first.
components:
  plant: {reliability: 0.9, capacity: 100}
structure: plant
demand: {file: load.csv, column: North + South - Wind, timestamp: Time}
