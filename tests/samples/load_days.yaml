# Each cell is one level.
components:
  plant: {reliability: 0.9, capacity: 100}
structure: plant
demand: {file: days.csv, column: [1, 2, 3], duration: 8}
