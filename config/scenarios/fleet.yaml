# As rover, but each seed draws somebody else's drone.
version: 1
extends: rover
fleet: {draw: true}
