# The cheapest way to a reliability of 0.8: 3, 3 and 5 units, which reach 0.825 at a cost of 17.
#
# The source counts only the spares, so its counts are one lower and its cost is 12. It misprints the spares
# as (2, 2, 3); they are (2, 2, 4).
#
# Data: Ushakov's chapter "Dynamic Programming", section 5.2.3, on Kettelle's algorithm.
ugf: 1
name: Kettelle's algorithm on three groups
components:
  u1: {reliability: 0.7, cost: 1, units: {min: 1}}
  u2: {reliability: 0.5, cost: 3, units: {min: 1}}
  u3: {reliability: 0.5, cost: 1, units: {min: 1}}
structure:
  series: [u1, u2, u3]
goal: {minimize: cost, target: 0.8}
