# An hour's hover in still air, for trying `alight console` and rqt. It ends when the drone lands, or holds.
version: 1
extends: calm
time_limit: 3600
flight:
  mission: {file: playground}
