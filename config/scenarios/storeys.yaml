# 120 UWB sensors on three storeys of 40 x 25 m, located in three dimensions.
area: {polygon: [[0, 0], [40, 0], [40, 25], [0, 25]]}
deployment: {storeys: 3, storey_height: 3.5, lowest: 0.5, highest: 2.5}
dimensions: 3
nodes: 120
anchors: {count: 12, placement: spread}
radio: {range: 12, missing: 0.1}
ranging: {noise: absolute, size: 0.05}
connected: true
