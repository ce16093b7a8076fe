# The C of the i-Multihop paper, with a range error of 5% of the radio range.
area: {shape: c, size: 200}
nodes: 241
anchors: {count: 10, placement: random}
radio: {range: 35}
ranging: {noise: absolute, size: 1.75}
connected: true
