/**:
  ros__parameters:
    id: 7
    position: [0, 2.5]
    radio_range: 10
    algorithm: mlgs
    ttl: 4
