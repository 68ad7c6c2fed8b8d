version: 1
tasks:
  - take_off: {"height": 1.0}
  - go_to: {"yaw_deg": 0.0, "position": [0.0, 0.0, 1.3]}
  - go_to: {"position": [0.0, 2.0, 1.3]}
  - rotate: {"yaw_deg": -90.0}
  - go_to: {"position": [1.5, 2.0, 1.3]}
  - approach: {"camera": "front", "pad": {"dictionary": "DICT_4X4_50", "size": 0.36, "markers": [{"id": 13, "size": 0.255}]}}
  - go_to: {"position": [1.5, 2.0, 1.3]}
  - rotate: {"yaw_deg": -180.0}
  - go_to: {"position": [1.5, 0.0, 1.3]}
  - rotate: {"yaw_deg": 90.0}
  - go_to: {"position": [0.0, 0.0, 1.3]}
  - rotate: {"yaw_deg": 0.0}
  - go_to: {"position": [0.0, 0.5, 3.0]}
  - approach: {"distance": 0.75, "tolerance": 0.1}
  - land_on: {}
