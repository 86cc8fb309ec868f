# A fault tree: two cooling trains share a tank and a bus. Which components should get a second unit?
# In a gate, a component's name means its failure. The values are invented.
name: Cooling
components:
  tank: {unreliability: 0.0001}
  bus: {unreliability: 0.002, cost: 3, units: {max: 2}}
  pump a: {unreliability: 0.03, cost: 5, units: {max: 2}}
  pump b: {unreliability: 0.03, cost: 5, units: {max: 2}}
  valve a: {unreliability: 0.01, cost: 1, units: {max: 2}}
  valve b: {unreliability: 0.01, cost: 1, units: {max: 2}}
  sensor x: {unreliability: 0.02}
  sensor y: {unreliability: 0.02}
  sensor z: {unreliability: 0.02}
fault_tree:
  top: no cooling
  gates:
    no cooling: {or: [tank, no signal, both trains]}
    no signal: {at_least: {k: 2, of: [sensor x, sensor y, sensor z]}}
    both trains: {and: [train a, train b]}
    train a: {or: [pump a, valve a, bus]}
    train b: {or: [pump b, valve b, bus]}
goal: {maximize: reliability, limits: {cost: 20}}
