# The two large markers are seen from high up. The cross at the centre is for the last centimetres:
# a camera ahead of the body's centre has one of its markers in view on any heading.
version: 1
dictionary: DICT_4X4_50
size: 1.2
markers:
  - {id: 0, size: 0.48, x: 0.31, y: 0.31}
  - {id: 1, size: 0.48, x: -0.31, y: -0.31}
  - {id: 2, size: 0.27, x: -0.36, y: 0.36}
  - {id: 3, size: 0.27, x: 0.36, y: -0.36}
  - {id: 4, size: 0.108, x: -0.12, y: 0.12}
  - {id: 5, size: 0.108, x: 0.12, y: -0.12}
  - {id: 6, size: 0.042, x: 0.0, y: 0.0}
  - {id: 7, size: 0.042, x: 0.064, y: 0.0}
  - {id: 8, size: 0.042, x: 0.0, y: 0.064}
  - {id: 9, size: 0.042, x: -0.064, y: 0.0}
  - {id: 10, size: 0.042, x: 0.0, y: -0.064}
