# Quantities as resources, a cost of all units together, and the fewest units as the goal.
resources: [cost, resistance, capacity, lead_time]
components:
  wire: {reliability: 0.9, resistance: 8, capacity: 60, lead_time: 3, cost: {total: 2 * units ^ 0.9}, units: {max: 4}}
  fuse: {reliability: 0.95, resistance: 1, capacity: 120, lead_time: 2, cost: 1, units: {max: 3}}
structure: {series: all}
goal: {minimize: units, target: 0.99, limits: {resistance: 5, capacity: 100, lead_time: 20}}
