adapter:
  ros__parameters:
    topic: /uwb
    source: id
    target: nodes[].id
    range: nodes[].dis
    rssi: nodes[].rx_rssi
    scale: 0.001
