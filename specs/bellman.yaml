# The best way to share six spares among three components is 4, 3 and 2 units in total.
# This design has a reliability of 0.974125.
#
# Data: Ushakov's chapter "Dynamic Programming", Example 5.1, on Bellman's algorithm.
ugf: 1
name: Bellman's algorithm on three groups
components:
  u1: {reliability: 0.7, cost: 1, units: {min: 1}}
  u2: {reliability: 0.8, cost: 1, units: {min: 1}}
  u3: {reliability: 0.9, cost: 1, units: {min: 1}}
structure:
  series: [u1, u2, u3]
goal: {maximize: reliability, limits: {cost: 9}}  # six spares and three main units
