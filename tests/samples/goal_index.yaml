# The least that goes unserved with so many units.
components:
  sets: {availability: 0.9, capacity: 50, cost: 10, units: {max: 6}}
structure: sets
demand: {100: 10, 50: 30}
goal: {minimize: unserved, limits: {units: 3}}
