# Orouskhani et al. 2016, task 1 on the IEEE grids (Figs. 1, 3 and 8).
# For a national grid, as in the paper: --set 'network={type: file, path: FILE}' --set problem.driver_share=0.05
problem: {type: pinning-drivers, driver_share: 0.14}
network: {type: ieee, buses: {grid: [14, 30, 57, 118, 300]}}
optimizers: [cat-swarm, degree, betweenness, closeness, clustering]
stop: {generations: 500}
repeats: 20
