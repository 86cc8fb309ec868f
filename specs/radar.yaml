# Two radars watch unequal shares of the sky, and a backup covers half of it. All report through one hub.
# The system does not simply work or fail, so the goal is Ushakov's effectiveness index: the expected coverage.
name: Radar coverage
components:
  hub: {reliability: 0.92, cost: 5, units: {max: 3}}
  north: {reliability: 0.75, cost: 3, units: {max: 3}}
  south: {reliability: 0.65, cost: 2, units: {max: 3}}
  backup: {reliability: 0.6, cost: 1, units: {min: 0, max: 2}}
effectiveness: hub * max(0.6 * north + 0.4 * south, 0.5 * backup)
goal: {maximize: effectiveness, limits: {cost: 22}}
