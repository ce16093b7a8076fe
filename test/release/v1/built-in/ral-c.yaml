# The C of the RAL paper: five radio ranges wide, hop counts only.
area: {shape: c, size: 200}
nodes: 213
anchors: {count: 30, placement: random}
radio: {range: 40}
ranging: none
connected: true
