# The four-marker pad of Castelo's thesis on landing on a rover (2021). Each centre is the negative of its
# marker-to-centre offset in eq. 4.2. The thesis gives no sheet: this one leaves about a cell of white above 946.
version: 1
dictionary: DICT_4X4_1000
size: 0.48
markers:
  - {id: 946, size: 0.2069, x: 0.0, y: 0.10345}
  - {id: 227, size: 0.147, x: -0.0735, y: -0.1053}
  - {id: 168, size: 0.084, x: 0.0738, y: -0.1367}
  - {id: 55, size: 0.0599, x: 0.06175, y: -0.06175}
