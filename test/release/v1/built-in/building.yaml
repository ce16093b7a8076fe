# 150 UWB sensors in a building of 30 x 20 m, whose walls block their links.
area: {world: building, height: 0.3}
nodes: 150
anchors: {count: 15, placement: spread}
radio: {range: 10}
ranging: {noise: absolute, size: 0.1}
connected: true
