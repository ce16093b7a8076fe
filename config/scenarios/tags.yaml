# Three people walk through a hall with 8 UWB anchors, and range to one anchor at a time.
area: {polygon: [[0, 0], [20, 0], [20, 15], [0, 15]]}
nodes: 8
anchors: [[0, 0], [10, 0], [20, 0], [20, 7.5], [20, 15], [10, 15], [0, 15], [0, 7.5]]
radio: {range: 30}
ranging: {noise: absolute, size: 0.1}
algorithm: joint
tags: {count: 3, rate: 40, in_turn: true, outliers: 0.03}
