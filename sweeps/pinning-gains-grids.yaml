# Orouskhani et al. 2016, tasks 1 to 3 on the IEEE grids (Figs. 4 and 6).
# The gains are those of the drivers that task 1 finds.
# For a national grid, as in the paper: --set 'network={type: file, path: FILE}' --set problem.driver_share=0.05
problem:
  - {type: pinning-drivers, driver_share: 0.14}
  - {type: pinning-gains, driver_share: 0.14, placed_by: cat-swarm}
  - {type: pinning-joint, driver_share: 0.14}
network: {type: ieee, buses: {grid: [14, 30, 57, 118, 300]}}
optimizers:
  - cat-swarm
  - {type: convex, for: pinning-gains} # not in the paper: the best that any gains can do
stop: {generations: 500}
repeats: 20
