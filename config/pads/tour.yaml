# The upright marker of the tour, at the size that the IBVS thesis flew.
version: 1
dictionary: DICT_4X4_50
size: 0.36
markers:
  - {id: 13, size: 0.255}
