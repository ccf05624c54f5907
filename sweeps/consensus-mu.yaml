# Askari-Sichani and Jalili 2013: the influence μ, on F2 (Fig. 2).
# The paper masks the other variables with fixed values; netopt's default is the best so far.
problem: {type: function, name: F2}
optimizers:
  - type: consensus
    topology: barabasi-albert
    context: {grid: [fixed, best]}
    mu: {linspace: [0.1, 1.0, 10]}
stop: {generations: 100}
repeats: 50
