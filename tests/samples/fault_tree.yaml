# Every kind of gate.
components:
  tank: {unreliability: 0.001}
  a: {unreliability: 0.1}
  b: {unreliability: 0.2}
  x: {unreliability: 0.1}
  y: {unreliability: 0.1}
  z: {unreliability: 0.1}
  bypass: {unreliability: 0.3}
fault_tree:
  top: no cooling
  gates:
    no cooling: {or: [tank, upset]}
    upset: {and: [{xor: [a, b]}, {at_least: {k: 2, of: [x, y, z]}}, {not: bypass}]}
