# Orouskhani et al. 2016, tasks 1 to 3 on model networks (Figs. 5 and 7).
# For Table 3, see the overlap of drivers and the metric `mean_gain`.
problem:
  - {type: pinning-drivers, driver_share: 0.05}
  - {type: pinning-gains, driver_share: 0.05, placed_by: cat-swarm}
  - {type: pinning-joint, driver_share: 0.05}
network:
  - {type: barabasi-albert, n: 1000, m: {grid: [2, 4, 6, 8, 10]}}
  - {type: watts-strogatz, n: 1000, k: 6, p: {grid: [0.1, 0.3, 0.5, 0.7, 0.9]}}
optimizers:
  - cat-swarm
  - {type: convex, for: pinning-gains} # not in the paper: the best that any gains can do
stop: {generations: 500}
repeats: 20
