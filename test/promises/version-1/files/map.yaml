version: 1
accuracy: 0.013
one_sided: true
walls:  # x and y of one end, then of the other, in metres
  - [0.073, 3.075, 0.078, 0.075]
  - [4.122, 0.075, 4.127, 3.075]
  - [0.175, 0.075, 4.025, 0.075]
  - [4.075, 3.125, 0.125, 3.125]
