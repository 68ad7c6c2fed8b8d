# A real firmware takes off from the pad, flies out and returns by itself. By then its GPS is 2 m off.
version: 1
start: deck
pilot: return
platform: {path: still, position: [0, 0]}
wind: {speed: 3.0}
faults:
  - {kind: gps_drift, above: 4, size: 2.0}
flight:
  bridge: {start: {on_return: true, on_land_item: true, rc_channel: 7}}
