# The coal supply of a power station: five stages in series, each a mix of types, against a demand curve.
# Capacities and demands are percentages of the boiler's full load. The values are invented.
name: Power station coal supply
components:
  feeders:
    options:
      - {name: large, reliability: 0.98, capacity: 110, cost: 6.0}
      - {name: medium, reliability: 0.975, capacity: 55, cost: 3.2}
      - {name: small, reliability: 0.96, capacity: 30, cost: 1.6}
    units: {min: 1}
    mixing: true
  conveyors:
    options:
      - {name: wide, reliability: 0.995, capacity: 100, cost: 2.1}
      - {name: narrow, reliability: 0.99, capacity: 50, cost: 0.9}
    units: {min: 1}
    mixing: true
  stackers:
    options:
      - {name: full, states: {0: 0.02, 60: 0.03, 100: 0.95}, cost: 40}
      - {name: half, states: {0: 0.02, 30: 0.02, 50: 0.96}, cost: 23}
    units: {min: 1}
    mixing: true
  crushers:
    options:
      - {name: hammer, reliability: 0.97, capacity: 80, cost: 1.5}
      - {name: roller, reliability: 0.985, capacity: 40, cost: 0.9}
      - {name: old roller, reliability: 0.95, capacity: 40, cost: 1.0}
    units: {min: 1}
    mixing: true
  mills:
    options:
      - {name: large, reliability: 0.98, capacity: 100, cost: 8.5}
      - {name: small, reliability: 0.985, capacity: 55, cost: 4.8}
    units: {min: 1}
    mixing: true
structure:
  series: [feeders, conveyors, stackers, crushers, mills]
demand: {100: 4200, 80: 800, 50: 1200, 20: 2560}
goal: {minimize: cost, target: 0.98}
