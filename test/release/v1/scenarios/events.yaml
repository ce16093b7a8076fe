area: {size: 50}
nodes: 40
deployment:
  regions: [{polygon: [[0, 0], [25, 0], [25, 25], [0, 25]], density: 3}]
anchors: [[0, 0], [50, 0], [0, 50], [50, 50]]
radio: {range: 22}
ranging: {noise: none}
events:
  - {at: 5, stop: 10%}
  - {at: 6, restart: [11, 12]}
  - {at: 7, start: 13}
  - {at: 8, move: 0, to: [5, 5]}
  - {at: 9, split: [[25, 0], [25, 50]]}
  - {at: 10, heal: true}
