ugf: 1
tables:
  - {file: parts_among_notes.csv, range: "A2:C4"}
structure: pump
