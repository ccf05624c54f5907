# Askari-Sichani and Jalili 2013: which network of agents converges soonest (Figs. 1, 4, 5 and 7).
# With the paper's fixed context, none solves F4.
problem:
  - {type: function, name: F1, stop: {generations: 100, target: -0.999999}}
  - {type: function, name: {grid: [F2, F3, F5]}}
optimizers:
  - type: consensus
    context: fixed
    topology: {grid: [erdos-renyi, watts-strogatz, barabasi-albert]}
stop: {generations: 100, target: 1e-6}
repeats: 50
