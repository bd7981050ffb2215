graph [
  node [ id 0 label "a" ]
  node [ id 1 label "b" ]
  node [ id 2 label "c" ]
  edge [ source 0 target 1 LinkSpeedRaw 2e6 ]
  edge [ source 0 target 2 ]
  edge [ source 2 target 1 ]
]
