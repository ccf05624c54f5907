# Chen et al. 2015: finished allocations when each capacity is wrong with probability q (Fig. 5).
# Shed search, with and without a safety margin, is not in the paper.
problem:
  type: cascade-capacity
  max_cost: {grid: [0.2, 0.5, 1.0]}
  noise: [0, 0.01, 0.1, 0.5, 1]
network: {type: barabasi-albert, n: 500, m: 2}
optimizers:
  - particle-swarm
  - uniform-tolerance
  - {type: shed-search, stop: {evaluations: 2000}}
  - {type: shed-search, margin: 0.25, label: shed-search with margin, stop: {evaluations: 2000}}
stop: {generations: 1000}
repeats: 20
