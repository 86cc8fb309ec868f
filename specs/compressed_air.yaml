# A compressed-air supply: which types, and how many of each, are the most reliable for a budget?
# Each row of catalogue.csv is a type that you can buy. Rows with the same `component` are alternatives.
# The values are invented.
ugf: 1
name: Compressed-air supply
tables:
  - file: catalogue.csv  # add `mixing: true` to allow different types in one component
structure: {series: all}
goal: {maximize: reliability, limits: {cost: 3000}}  # or: {minimize: cost, target: 0.999}
