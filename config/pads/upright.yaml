# One 0.2 m marker, to stand upright before a front camera.
version: 1
dictionary: DICT_4X4_50
size: 0.28
markers:
  - {id: 20, size: 0.2}
