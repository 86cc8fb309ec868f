# A compressed-air supply: which types, and how many of each, are the most reliable for a budget?
# Each row of catalogue.csv is a type on offer, and rows with one `component` are alternatives.
# The figures are invented.
ugf: 1
name: Compressed-air supply
tables:
  - file: catalogue.csv  # add `mixing: true` to let unlike types stand side by side
structure: {series: all}
goal: {maximize: reliability, limits: {cost: 3000}}  # or: {minimize: cost, target: 0.999}
