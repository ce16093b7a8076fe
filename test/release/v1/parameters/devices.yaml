/sensor_007/sensor:
  ros__parameters: {position: [1.0, 2.0, 2.5]}
/sensor_007/localizer:
  ros__parameters: {algorithm: coop, rounds: 20, max_anchors: 6, range_error: 6%}
/sensor_8/sensor:
  ros__parameters: {height: 1.2}
