"""i-Multihop, its first form, and its iterative form."""
