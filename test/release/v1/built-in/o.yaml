# 200 sensors around a courtyard.
area: {shape: o, size: 200}
nodes: 200
anchors: {count: 20, placement: random}
radio: {range: 25.6}
ranging: {noise: uniform, size: 0.1}
connected: true
