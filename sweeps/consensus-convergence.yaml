# Askari-Sichani and Jalili 2013: convergence on F1 to F5, with 1,000 agents (Figs. 1 and 4 to 7).
problem: {type: function, name: {grid: [F1, F2, F3, F4, F5]}}
optimizers:
  - {type: consensus, topology: erdos-renyi, label: consensus ER}
  - {type: consensus, topology: watts-strogatz, label: consensus WS}
  - {type: consensus, topology: barabasi-albert, label: consensus BA}
  - {type: dual-averaging, topology: cycle, label: dual averaging cycle}
  - {type: dual-averaging, topology: expander, label: dual averaging expander}
  - genetic
  - differential-evolution
  - {type: particle-swarm, population: 1000, inertia: 0.9, final_inertia: 0.4}
stop: {generations: 1000}
repeats: 50
