ugf: 1
name: Every kind of key
quantity: capacity
resources: [space]
parameters: {p: 0.9, q: "1 - p"}
time: 100
components:
  pumps:
    options:
    - {name: small, reliability: p, capacity: 40, cost: 2, space: 1}
    - {name: large, unreliability: q / 2, capacity: 90, cost: 5, weight: 3}
    units: {min: 1, max: 3}
    mixing: true
  filter:
    states: {0: 0.02, 50: 0.08, 100: 0.9}
    units: 2
    volume: 1
  fan: {mttf: 900, capacity: unlimited, units: 2, redundancy: warm, standby_rate: 0.0001, switch: 0.99}
  pipe: {failure_rate: 0.001, mttr: 5, capacity: 100}
  seal:
    weibull: {shape: 2, scale: 900}
    capacity: 60
  well:
    markov:
      levels: [0, 120]
      transitions:
      - [120, 0, 0.001]
      - [0, 120, 0.1]
      initial: 120
structure:
  series:
  - pumps
  - k_of_n:
      k: 1
      of: [filter, seal]
  - paths:
    - [fan]
    - [seal]
  - network:
      source: s
      target: t
      edges:
      - [s, x, well]
      - [x, t, pipe]
      arcs:
      - [s, t, seal]
      nodes: {x: fan}
demand: {80: 10, 40: 14}
effectiveness: min(system / 80, 1)
goal:
  minimize: cost
  target: 0.95
  of: reliability
  limits: {space: 3}
