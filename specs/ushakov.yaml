# The cheapest way to a reliability of 0.97: 6, 5, 5 and 4 units, at a cost of 78.
#
# With a budget of 70 as the goal, the best design is 6, 4, 4 and 4 units, at 0.954752. The paper's table
# agrees; its text misprints that design as (4, 4, 5, 3).
#
# Data: Ushakov, "Universal generating function & optimal redundancy problems", Example 1.
ugf: 1
name: Ushakov's four groups
components:
  # A count includes the main unit. The goal limits the count, so no maximum is needed.
  u1: {reliability: 0.6, cost: 3, units: {min: 1}}
  u2: {reliability: 0.6, cost: 5, units: {min: 1}}
  u3: {reliability: 0.7, cost: 3, units: {min: 1}}
  u4: {reliability: 0.7, cost: 5, units: {min: 1}}
structure:
  series: [u1, u2, u3, u4]
goal: {minimize: cost, target: 0.97}
