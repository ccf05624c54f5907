# Askari-Sichani and Jalili 2013: iterations until convergence (Table 1). The paper does not say
# what counts as converged. The runs go on to 1e-8, and `benchmarks.claims` reads from their history
# when they came within 1e-6. Agents who never talk, the control `redraw`, come within 0.01 as soon
# as those who do; and near 1e-8 a fixed context is limited by rounding.
problem:
  - {type: function, name: F1, stop: {generations: 1000, target: -0.99999999}}
  - {type: function, name: {grid: [F2, F3, F4, F5]}}
optimizers:
  # The paper masks the other variables with fixed values; netopt's default is the best so far.
  # Its prose and its pseudo-code disagree on the weight.
  - type: consensus
    topology: barabasi-albert
    context: {grid: [fixed, best]}
    weighting: {grid: [own-over-neighbour, neighbour-over-own]}
  - {type: consensus, topology: barabasi-albert, redraw: true, label: redraw}
  - {type: dual-averaging, topology: {grid: [cycle, expander]}}
  - genetic
  - differential-evolution
  # The paper gives no inertia weight. The usual schedule spans all 1,000 generations, so it is
  # still near 0.9 when a swarm with a lower weight has converged.
  - {type: particle-swarm, population: 1000, inertia: {grid: [0.4, 0.7]}}
  - {type: particle-swarm, population: 1000, inertia: 0.9, final_inertia: 0.4, label: scheduled swarm}
stop: {generations: 1000, target: 1e-8}
repeats: 50
