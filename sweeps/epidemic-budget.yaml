# The experiment of Feng and Wang at other budgets C than their 700, and with the adjoint method.
problem: {type: epidemic-weights, budget: {grid: [300, 500, 700, 900, 1100]}}
network: {type: barabasi-albert, n: 20, m: 5, seed: 0}
optimizers: [nsde-c3, nsde, adjoint, constant-adaptation, no-adaptation]
stop: {evaluations: 6.3e6}
repeats: 25
