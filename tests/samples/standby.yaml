# Two units run, and their capacities add up.
time: 100
components:
  pumps: {mttf: 1000, capacity: 50, units: 3, needs: 2, redundancy: cold}
structure: pumps
demand: 100
