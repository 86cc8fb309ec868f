# The least cost at which no more than so much goes unserved.
components:
  sets: {availability: 0.9, capacity: 50, cost: 10, units: {max: 6}}
structure: sets
demand: {100: 10, 50: 30}
goal: {minimize: cost, of: unserved, target: 50}
