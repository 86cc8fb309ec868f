# The capacity credit of a wind farm: the firm capacity that improves the supply as much as the farm does.
# Firm capacity never fails.
#
# With the farm, 1378 MWh a year are not served. Without the farm, the same result needs 17.0 MW of firm capacity:
#
#   ugf solve specs/capacity_credit.yaml firm --set farms=0 --of unserved --target 1378 --between 0 60
#
# The values are invented.
ugf: 1
name: Capacity credit of a wind farm
parameters: {farms: 1, firm: 0}
components:
  # Capacities are in MW.
  thermal: {capacity: 100, reliability: 0.95, units: 4}
  wind: {states: {0: 0.3, 20: 0.4, 60: 0.3}, units: farms}
  benchmark: {capacity: firm, reliability: 1}
structure: {parallel: all}
demand: {280: 1000, 220: 4000, 160: 3760}  # MW: hours a year
