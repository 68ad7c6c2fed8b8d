# A still pad in a 3 m/s wind. The f450 gains a flow sensor and a range finder, and flies by Alight's own estimator.
version: 1
extends: calm
wind: {speed: 3.0}
vehicle:
  sensors: {fitted: [gps, flow, baro, range]}
flight:
  state_source: estimator
  estimator: {sensors: [gps, flow, baro, range]}
