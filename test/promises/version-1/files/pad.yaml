# For a camera with a focal length of 320 px, 0.07 m off the body's centre. It covers 0.0948 to 5.68 m.
version: 1
dictionary: DICT_4X4_50
size: 0.87
markers:
  - {id: 0, size: 0.322, x: 0.231, y: 0.231}
  - {id: 1, size: 0.322, x: -0.231, y: -0.231}
  - {id: 2, size: 0.137, x: -0.115, y: 0.115}
  - {id: 3, size: 0.137, x: 0.115, y: -0.115}
  - {id: 4, size: 0.058, x: 0, y: 0}
  - {id: 5, size: 0.058, x: 0.07, y: 0}
  - {id: 6, size: 0.058, x: 0, y: 0.07}
  - {id: 7, size: 0.058, x: -0.07, y: 0}
  - {id: 8, size: 0.058, x: 0, y: -0.07}
