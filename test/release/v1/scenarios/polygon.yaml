area:
  polygon: [[0, 0], [80, 0], [80, 60], [40, 45], [0, 60]]
  holes: [[[30, 15], [50, 15], [50, 25], [30, 25]]]
nodes: 70
deployment: {layout: uneven, ratio: 3}
anchors: {count: 8, placement: perimeter}
radio: {connectivity: 14, doi: 0.15, walls: attenuate, wall_loss: 3, wall_bias: 0.5}
ranging: {noise: gaussian, size: 0.03}
algorithm: mlgs
parameters: {ttl: 4}
seed: 3
