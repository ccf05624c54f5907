# Orouskhani et al. 2016, task 1 on model networks, against m and P (Figs. 2 and 9).
problem: {type: pinning-drivers, driver_share: 0.05}
network:
  - {type: barabasi-albert, n: 1000, m: {grid: [2, 4, 6, 8, 10]}}
  - {type: watts-strogatz, n: 1000, k: 6, p: {grid: [0.1, 0.3, 0.5, 0.7, 0.9]}}
optimizers: [cat-swarm, degree, betweenness, closeness, clustering]
stop: {generations: 500}
repeats: 20
