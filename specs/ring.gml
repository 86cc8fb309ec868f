# Four imagined exchanges in a ring, with two cables between North and East.
graph [
  node [ id 0 label "North" ]
  node [ id 1 label "East" ]
  node [ id 2 label "South" ]
  node [ id 3 label "West" ]
  edge [ source 0 target 1 ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 3 reliability 0.95 ]
  edge [ source 3 target 0 ]
]
