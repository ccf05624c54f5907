# Feng and Wang: 25 runs on one network (Fig. 3, Table III).
problem: {type: epidemic-weights, budget: 700}
network: {type: barabasi-albert, n: 20, m: 5, seed: 0}
optimizers: [nsde-c3, nsde, constant-adaptation, no-adaptation]
stop: {evaluations: 6.3e6}
repeats: 25
