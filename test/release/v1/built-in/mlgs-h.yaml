# The anisotropic field of the MLGS paper.
area: {shape: h, size: 200}
nodes: 200
anchors: {count: 20, placement: random}
radio: {range: 24.2}
ranging: {noise: uniform, size: 0.1}
connected: true
