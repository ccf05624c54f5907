# Orouskhani et al. 2016, task 4 (Figs. 10 to 14, Table 4).
# The metric `unoptimized` is the eigenratio with all weights 1.
problem: {type: pinning-weights, driver_share: 0.05, placed_by: cat-swarm}
network:
  - {type: barabasi-albert, n: 200, m: {grid: [2, 4, 6, 8, 10]}}
  - {type: watts-strogatz, n: 200, k: 6, p: {grid: [0.1, 0.3, 0.5, 0.7, 0.9]}}
optimizers:
  - cat-swarm
  - convex # not in the paper: the best that any weights can do
stop: {generations: 500}
repeats: 20
