# A starter spec for ugf. Try these commands, then edit the file to describe your own system:
#
#   ugf optimize THIS_FILE                              the cheapest design that meets the target
#   ugf front THIS_FILE --plot front.png                the best design for each cost
#   ugf evaluate THIS_FILE --design '{pumps: {small: 4}}'
#   ugf draw THIS_FILE --output diagram.png
ugf: 1
name: Pumping station

# Any number below may be a parameter or an expression. Change one with --set intake_reliability=0.995.
parameters:
  intake_reliability: 0.99

components:
  # A two-state unit has its capacity while it works, and 0 otherwise. If your system only works or fails,
  # leave out all capacities and states. Instead of `reliability` you can give `unreliability`,
  # `mttf` with `mttr`, or `failure_rate` with a top-level `time`.
  intake: {reliability: intake_reliability, capacity: 120, cost: 8}

  # ugf chooses the types of pump, and how many of each.
  pumps:
    options:
      - {name: small, reliability: 0.95, capacity: 40, cost: 2}
      - {name: large, reliability: 0.92, capacity: 100, cost: 4.5}
    units: {min: 1, max: 6}
    mixing: true

  # Two multi-state units in parallel. Write the states as {level: probability}.
  filters: {states: {0: 0.02, 50: 0.08, 100: 0.90}, units: 2, cost: 5}

# A block is series, parallel, k_of_n, paths or network, and can contain other blocks.
# A name that you use twice is the same physical component.
structure:
  series: [intake, pumps, filters]

# One level, or {level: duration}.
demand: {100: 4000, 60: 4760}

# Or: {maximize: reliability, limits: {cost: 30}}
goal: {minimize: cost, target: 0.97}
