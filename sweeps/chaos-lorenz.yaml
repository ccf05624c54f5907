# Alanis et al. 2023, first experiment: Lorenz nodes (Tables 3 to 5, Fig. 3).
# The paper makes one run on one network; each repeat here is another.
# It gives no step, and the outcome depends on it.
problem:
  - {type: chaos-pinning, drivers: 10, systems: lorenz, label: default step}
  - {type: chaos-pinning, drivers: 10, systems: lorenz, dt_share: 1, label: largest step}
# The mean degree is 10.24; the paper has 10.28. Unshuffled, the hubs are the first nodes, to which
# rat-swarm is drawn whatever their scores.
network: {type: barabasi-albert, n: 50, m: 5, m0: 12, shuffle: true}
optimizers:
  - genetic
  - arithmetic
  - grey-wolf-swarm
  - grasshopper
  - rat-swarm
  - firefly
  - discrete-firefly
  - degree
  - {type: random, stop: {evaluations: 100}}
stop: {generations: 31} # the initial population and 30 iterations
repeats: 20
