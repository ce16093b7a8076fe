# A robot tours the corridors of the building, among 150 UWB sensors of which 15 are anchors.
area: {world: building, height: 0.3}
nodes: 150
anchors: {count: 15, placement: spread}
radio: {range: 10}
ranging: {noise: absolute, size: 0.1}
connected: true
robot:
  waypoints: [[28, 8], [28, 14], [2, 14], [2, 6], [28, 6]]
  tag_x: 0.2
  tag_y: 0.1
  outliers: 0.02
