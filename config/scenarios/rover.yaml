# A rover drives straight past at 1 m/s, in a gusty 3 m/s wind.
version: 1
platform: {path: line, speed: 1.0}
wind: {speed: 3.0}
