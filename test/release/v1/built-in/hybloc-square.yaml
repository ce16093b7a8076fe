# The square of the HyBloc paper, with five anchors in one corner.
area: {shape: square, size: 200}
nodes: 200
anchors: {count: 5, placement: clustered}
radio: {connectivity: 15}
ranging: {noise: gaussian, size: 0.1}
connected: true
