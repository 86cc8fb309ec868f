# A parts count for a controller board: what is its MTTF, and which parts matter most?
# Each row of parts_list.csv is a type of part, and every part is needed. The rates are invented.
name: Controller board
time_unit: year
time: 10 years
tables:
  - file: parts_list.csv
structure: {series: all}
