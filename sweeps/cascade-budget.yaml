# Chen et al. 2015: vulnerability, cost and efficiency against the budget λ (Figs. 1 to 3).
problem: {type: cascade-capacity, omega: 0.8, max_cost: {linspace: [0.2, 1.0, 5]}}
network: {type: barabasi-albert, n: 500, m: 2}
optimizers: [particle-swarm, uniform-tolerance, high-load-tolerance]
stop: {generations: 1000}
repeats: 20
