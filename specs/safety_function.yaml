# A high-pressure trip: transmitters that vote, a logic solver, and shut-off valves.
#
# Failures stay hidden until a proof test, so the unavailability is the average probability of failure on
# demand (PFDavg). The goal is the cheapest design for a PFDavg of 0.001, the edge of SIL 3. An option's cost
# includes its tests. The figures are for illustration.
name: High-pressure trip
components:
  transmitters: {failure_rate: 600 FIT, test_interval: 1 year, cost: 2, units: {min: 2, max: 4}, needs: 2, beta: 0.05}
  logic solver: {failure_rate: 20 FIT, test_interval: 2 years, cost: 12}
  valves:
    units: {min: 1, max: 3}
    beta: 0.1
    options:
      - {name: tested yearly, failure_rate: 3000 FIT, test_interval: 1 year, cost: 8}
      - {name: tested half-yearly, failure_rate: 3000 FIT, test_interval: 0.5 years, cost: 10}
      - {name: tested quarterly, failure_rate: 3000 FIT, test_interval: 0.25 years, cost: 14}
structure: {series: all}
goal: {minimize: cost, of: unavailability, target: 0.001}
