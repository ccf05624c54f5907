# Askari-Sichani and Jalili 2013: iterations until convergence (Table 1). The paper does not say
# what counts as converged; here it is within 0.01 of the optimum, and for F1 within 1e-8, since
# 1,000 random points already come within 0.01.
problem:
  - {type: function, name: F1, stop: {generations: 1000, target: -0.99999999}}
  - {type: function, name: {grid: [F2, F3, F4, F5]}}
optimizers:
  - {type: consensus, topology: erdos-renyi, label: consensus ER}
  - {type: consensus, topology: watts-strogatz, label: consensus WS}
  - {type: consensus, topology: barabasi-albert, label: consensus BA}
  # The paper masks the other variables with fixed values; netopt's default is the best so far.
  - {type: consensus, topology: barabasi-albert, context: fixed, label: consensus BA fixed}
  - {type: dual-averaging, topology: cycle, label: dual averaging cycle}
  - {type: dual-averaging, topology: expander, label: dual averaging expander}
  - genetic
  - differential-evolution
  - {type: particle-swarm, population: 1000, inertia: 0.9, final_inertia: 0.4}
stop: {generations: 1000, target: 0.01}
repeats: 50
