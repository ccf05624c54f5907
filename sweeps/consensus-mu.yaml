# Askari-Sichani and Jalili 2013: the influence μ, on F2 (Fig. 2).
problem: {type: function, name: F2}
optimizers:
  - {type: consensus, topology: barabasi-albert, mu: {linspace: [0.1, 1.0, 10]}}
stop: {generations: 100}
repeats: 50
