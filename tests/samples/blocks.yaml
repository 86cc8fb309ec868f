# Named blocks, and a common cause across components.
parameters: {q: 0.02}
components:
  a: {unavailability: q}
  b: {unavailability: q}
  valve: {availability: 0.99}
common_causes:
  flood: {components: [a, b], beta: 0.1}
blocks:
  train: {series: [a, valve]}
structure: {parallel: [train, b]}
