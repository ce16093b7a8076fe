area: c
nodes: 120
anchors: {count: 6, placement: tip, extent: 0.4}
ranging: none
