# A pumping station: which pumps, and how many filters, meet the demand 98% of the time at the lowest cost?
# The values are illustrative. Flows are in cubic metres an hour.
ugf: 1
name: Pumping station
components:
  intake: {reliability: 0.998, capacity: 150, cost: 10}
  pumps:
    options:
      - {name: small, reliability: 0.96, capacity: 45, cost: 3, weight: 2}
      - {name: large, reliability: 0.93, capacity: 90, cost: 5, weight: 5}
    units: {min: 1, max: 5}
    mixing: true  # small and large pumps may work together
  filters:
    states: {0: 0.01, 40: 0.09, 80: 0.90}  # blocked, fouled, clean
    cost: 4
    weight: 1
    units: {min: 1, max: 4}
structure:
  series: [intake, pumps, filters]
demand: {130: 1500, 90: 4500, 45: 2760}  # flow: hours a year
goal: {minimize: cost, target: 0.98, limits: {weight: 15}}
