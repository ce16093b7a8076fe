# 100 UWB sensors at any height in a hall of 50 x 30 x 8 m, located in three dimensions.
area: {polygon: [[0, 0], [50, 0], [50, 30], [0, 30]]}
deployment: {lowest: 0, highest: 8}
dimensions: 3
nodes: 100
anchors: {count: 10, placement: spread}
radio: {range: 18, missing: 0.1}
ranging: {noise: absolute, size: 0.05}
connected: true
