area: {shape: o, size: 60}
nodes: 60
deployment: {layout: grid, jitter: 0.3}
anchors: {count: 8, placement: corners}
radio: {range: 20, walls: block, loss: 0.1, delay: 0.2, duplicates: 0.05}
ranging: {noise: rssi, size: 3, power: -40, exponent: 2.5}
connected: true
