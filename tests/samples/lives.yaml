# Times and rates with their units, a count of parts, and lives that age.
time_unit: year
time: 730 days
components:
  resistors: {fit: 20, count: 40}
  relay: {failure_rate: 1200 FIT}
  fan: {mtbf: 50}
  seal: {lognormal: {median: 10, sigma: 0.8}}
  bearing: {weibull: {scale: 12, shape: 2, location: 1}}
tables:
  - file: parts.csv
structure: {series: all}
