# The 32 generating units of the IEEE Reliability Test System, 3405 MW in total, against a year's load.
#
# With the 8736 hourly loads of ieee_rts_load.csv as the demand, load is lost for an expected 9.39418 hours
# a year (`loss_time`), and 1176 MWh are not served (`unserved`).
#
# Data: "IEEE Reliability Test System", IEEE Transactions on Power Apparatus and Systems 98(6), 1979.
ugf: 1
name: IEEE Reliability Test System, 1979
components:
  # Capacities are in MW; the unreliability is the forced outage rate.
  u12: {capacity: 12, unreliability: 0.02, units: 5}
  u20: {capacity: 20, unreliability: 0.10, units: 4}
  u50: {capacity: 50, unreliability: 0.01, units: 6}
  u76: {capacity: 76, unreliability: 0.02, units: 4}
  u100: {capacity: 100, unreliability: 0.04, units: 3}
  u155: {capacity: 155, unreliability: 0.04, units: 4}
  u197: {capacity: 197, unreliability: 0.05, units: 3}
  u350: {capacity: 350, unreliability: 0.08, units: 1}
  u400: {capacity: 400, unreliability: 0.12, units: 2}
structure:
  parallel: [u12, u20, u50, u76, u100, u155, u197, u350, u400]
demand: {file: ieee_rts_load.csv, column: MW}
