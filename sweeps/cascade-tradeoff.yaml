# Chen et al. 2015: the front of vulnerability against cost, for several ω (Fig. 4).
problem:
  type: cascade-capacity
  omega: {grid: [0.01, 0.2, 0.4, 0.6, 0.8, 1.0]}
  max_cost: {grid: [0.2, 0.6, 1.0]}
network: {type: barabasi-albert, n: 500, m: 2}
optimizers: [particle-swarm, uniform-tolerance]
stop: {generations: 1000}
repeats: 20
