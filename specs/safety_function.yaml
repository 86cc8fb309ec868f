# A high-pressure trip: transmitters that vote, a logic solver, and shut-off valves.
#
# Each failure rate is the dangerous one, DD + DU. Diagnostics detect a share of it at once, and the other
# failures stay hidden until a proof test. A valve's test misses some failures, which an overhaul finds.
# The unavailability is the average probability of failure on demand (PFDavg). The goal is the cheapest design
# for a PFDavg of 0.001, the limit of SIL 3. An option's cost includes its tests. The values are for illustration.
name: High-pressure trip
components:
  transmitters:
    failure_rate: 3000 FIT
    diagnostic_coverage: 80%
    mttr: 8 h
    test_interval: 1 year
    cost: 2
    units: {min: 2, max: 4}
    needs: 2
    beta: 0.05
    beta_detected: 0.025
  logic solver: {failure_rate: 2000 FIT, diagnostic_coverage: 99%, mttr: 8 h, test_interval: 2 years, cost: 12}
  valves:
    units: {min: 1, max: 3}
    beta: 0.1
    options:
      - {name: tested yearly, test_interval: 1 year, cost: 8,
         failure_rate: 3000 FIT, test_coverage: 95%, overhaul_interval: 4 years, mttr: 24 h}
      - {name: tested half-yearly, test_interval: 0.5 years, cost: 10,
         failure_rate: 3000 FIT, test_coverage: 95%, overhaul_interval: 4 years, mttr: 24 h}
      - {name: tested quarterly, test_interval: 0.25 years, cost: 14,
         failure_rate: 3000 FIT, test_coverage: 95%, overhaul_interval: 4 years, mttr: 24 h}
structure: {series: all}
goal: {minimize: cost, of: unavailability, target: 0.001}
