# Askari-Sichani and Jalili 2013: the number of agents, on F2 (Fig. 3).
# The paper masks the other variables with fixed values; netopt's default is the best so far.
problem: {type: function, name: F2}
optimizers:
  - type: consensus
    topology: barabasi-albert
    context: {grid: [fixed, best]}
    population: {grid: [20, 50, 100, 200, 500, 1000, 2000]}
stop: {generations: 100}
repeats: 50
