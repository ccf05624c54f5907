problem:
  - {type: pinning-gains, drivers: 2}
  - {type: cascade-capacity, max_cost: 0.5, noise: [0.5], noise_draws: 2}
  - {type: epidemic-weights, intervals: 2, links: existing}
network:
  - {type: file, path: square.csv}
  - {type: barabasi-albert, n: 6, m: 2}
optimizers: [auto, particle-swarm]
stop: {evaluations: 60}
