# A parts count for a controller board: every part is needed. The rates are for illustration.
# Try: ugf mean-time-to-failure specs/parts_list.yaml, or ugf importance specs/parts_list.yaml
name: Controller board
time_unit: year
time: 10 years
tables:
  - file: parts_list.csv
structure: {series: all}
