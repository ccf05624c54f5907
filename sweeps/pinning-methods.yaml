# Orouskhani et al. 2016 say that the cat swarm did better than genetic algorithms, particle swarms,
# annealing and differential evolution, and give no figures or settings. Here all get the
# evaluations of the cat swarm's 500 generations.
problem:
  - {type: pinning-drivers, driver_share: 0.14, label: grid drivers}
  - {type: pinning-joint, driver_share: 0.14, label: grid joint}
  - {type: pinning-gains, driver_share: 0.14, label: grid gains}
  - {type: pinning-weights, driver_share: 0.14, label: grid weights}
  - {type: pinning-drivers, driver_share: 0.05, label: drivers}
  - {type: pinning-joint, driver_share: 0.05, label: joint}
  - {type: pinning-gains, driver_share: 0.05, label: gains}
  - {type: pinning-weights, driver_share: 0.05, label: weights}
network:
  - {type: ieee, buses: 118, for: [grid drivers, grid joint, grid gains, grid weights]}
  - {type: barabasi-albert, n: 200, m: 4, shuffle: true, for: [drivers, joint, gains, weights]}
optimizers:
  - cat-swarm
  # The defaults of these two are another paper's, for a population of 1,000.
  - {type: genetic, coding: real, population: 50}
  - {type: differential-evolution, population: 50, scale: 0.5}
  - particle-swarm
  - {type: swap-search, for: [grid drivers, drivers]} # annealing, but guided by the spectrum
stop: {evaluations: 22000}
repeats: 20
