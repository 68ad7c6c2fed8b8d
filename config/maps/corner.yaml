# Two 3 m walls that meet, for a drone that takes off at the origin.
version: 1
accuracy: 0.005
walls:  # x and y of one end, then of the other, in metres
  - [2, 2, -1, 2]
  - [2, 2, 2, -1]
