# A bridge network: no series or parallel step reduces it. Which links should get a second unit?
name: Bridge
components:
  upper in: {reliability: 0.8, cost: 3, weight: 2, units: {max: 2}}
  upper out: {reliability: 0.85, cost: 4, weight: 1, units: {max: 2}}
  lower in: {reliability: 0.7, cost: 1.5, weight: 3, units: {max: 2}}
  lower out: {reliability: 0.75, cost: 2, weight: 3, units: {max: 2}}
  tie: {reliability: 0.9, cost: 1, weight: 1, units: {min: 0, max: 1}}
structure:
  network:
    source: plant
    target: town
    edges:
      - [plant, north, upper in]
      - [north, town, upper out]
      - [plant, south, lower in]
      - [south, town, lower out]
      - [north, south, tie]
goal: {maximize: reliability, limits: {cost: 17, weight: 15}}
