# The least of the cost and the price of what goes unserved.
components:
  sets: {availability: 0.9, capacity: 50, cost: 10, units: {max: 6}}
structure: sets
demand: {100: 10, 50: 30}
goal: {minimize: cost, prices: {unserved: 3}}
