# Staggered tests, and a common cause within a group.
components:
  sensors: {failure_rate: 600 FIT, test_interval: 1 year, units: 3, needs: 2, beta: 0.05}
  valve a: {failure_rate: 3000 FIT, test_interval: 1 year}
  valve b: {failure_rate: 3000 FIT, test_interval: 1 year, first_test: 6 months}
structure: {series: [sensors, {parallel: [valve a, valve b]}]}
